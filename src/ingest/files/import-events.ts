import { randomUUID } from 'node:crypto';
import { debeziumSink } from '../streams/debezium/debezium-sink.ts';
import type { MappingOptions } from '../streams/debezium/mapping.ts';
import { type Line, readLines } from '../streams/lines.ts';
import { MAX_BATCH_MESSAGES, type MessageResult, type Target } from '../streams/sink.ts';
import { cellText } from './formats/table.ts';
import { describeError, type ImportCounts, Ledger } from './ledger.ts';
import type { ImportOptions } from './options.ts';
import { describeKey, type Entry, Report } from './report.ts';
import type { Run } from './run.ts';
import { runWrites } from './run-writes.ts';
import { Scratch } from './scratch.ts';

export interface EventOptions extends MappingOptions, Pick<ImportOptions, 'atomic' | 'dryRun' | 'report'> {
  readonly maxLineBytes: number;
  onFailure(entry: Entry): void;
}

/** Applies Debezium's events, one on each line, as they arrive. `problem` says why it stopped short. */
export function importEvents(
  target: Target,
  input: AsyncIterable<Uint8Array>,
  options: EventOptions,
): Promise<{ counts: ImportCounts; problem: string | undefined }> {
  const { engine, resource, caller } = target;
  const { dryRun } = options;
  const run: Run = { engine, resource, call: { caller, requestId: randomUUID(), dryRun }, advance: () => {} };

  return Scratch.use(async (scratch) => {
    const report = options.report === undefined ? undefined : await Report.create(options.report);
    const ledger = new Ledger(report, options.atomic ? scratch.spool('report') : undefined);
    const problem = await runWrites(run, options, ledger, async ({ call: { join } }) => {
      const sink = debeziumSink({ ...target, join, dryRun }, options);
      for await (const lines of readLines(input, options.maxLineBytes)) {
        while (lines.length > 0) {
          const results = await sink.write(lines.slice(0, MAX_BATCH_MESSAGES));
          const written = lines.splice(0, results.length);
          const entries = results.map((result, index) => toEntry(written[index], result));
          for (const entry of entries) if (entry.error) options.onFailure(entry);
          await ledger.add(entries);
        }
      }
    }).finally(() => report?.close());
    return { counts: ledger.counts, problem };
  });
}

function toEntry(line: Line | undefined, { outcome, key = {}, id, error }: MessageResult): Entry {
  return {
    line: line?.number ?? null,
    key: describeKey(Object.entries(key).map(([name, value]) => [name, cellText(value)])),
    // Only a message with an id can be replayed, and a line has none.
    outcome: outcome === 'REPLAYED' ? 'UNCHANGED' : outcome,
    id: id ?? null,
    error: error && describeError(error),
  };
}
