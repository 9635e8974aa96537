import { debeziumSink } from '../ingest/streams/debezium/debezium-sink.ts';
import type { MappingOptions } from '../ingest/streams/debezium/mapping.ts';
import { readLines } from '../ingest/streams/lines.ts';
import { MAX_BATCH_MESSAGES } from '../ingest/streams/sink.ts';
import type { EngineContext } from './with-engine.ts';

export interface DebeziumFlags extends MappingOptions {
  readonly json?: boolean;
}

/** Applies one event a line, names each failure on standard error, prints the counts and sets the exit code. */
export async function importDebezium(
  context: EngineContext,
  input: AsyncIterable<Uint8Array>,
  flags: DebeziumFlags,
): Promise<void> {
  const sink = debeziumSink(context, flags);
  const counts: Record<string, number> = {
    created: 0,
    updated: 0,
    unchanged: 0,
    deleted: 0,
    skipped: 0,
    stale: 0,
    failed: 0,
  };
  try {
    for await (const lines of readLines(input, context.settings.limits.maxBodyBytes)) {
      while (lines.length > 0) {
        const results = await sink.write(lines.slice(0, MAX_BATCH_MESSAGES));
        const written = lines.splice(0, results.length);
        for (const [index, { outcome, error }] of results.entries()) {
          const name = outcome.toLowerCase();
          counts[name] = (counts[name] ?? 0) + 1;
          if (error) console.error(`Line ${written[index]?.number}: ${error.code}: ${error.message}`);
        }
      }
    }
  } finally {
    // What was committed before a stop stays, so it is reported too.
    const listed = Object.entries(counts).map(([name, count]) => `${count} ${name}`);
    console.log(flags.json ? JSON.stringify({ counts }) : listed.join(', '));
  }
  if (counts.failed) process.exitCode = 1;
}
