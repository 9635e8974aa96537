import { type EventOptions, importEvents } from '../ingest/files/import-events.ts';
import { printable } from './import-output.ts';
import type { EngineContext } from './with-engine.ts';

export interface DebeziumFlags extends Omit<EventOptions, 'maxLineBytes' | 'onFailure'> {
  readonly json?: boolean;
}

/** Names each failure on standard error, prints the counts and sets the exit code. */
export async function importDebezium(
  context: EngineContext,
  input: AsyncIterable<Uint8Array>,
  flags: DebeziumFlags,
): Promise<void> {
  const { counts, problem } = await importEvents(context, input, {
    ...flags,
    maxLineBytes: context.settings.limits.maxBodyBytes,
    onFailure: ({ line, error }) =>
      console.error(printable(`Line ${line}: ${error?.code}: ${error?.message}`)),
  });
  const listed = Object.entries(counts).map(([name, count]) => `${count} ${name}`);
  const { dryRun = false } = flags;
  console.log(
    flags.json
      ? JSON.stringify({ dryRun, counts })
      : `${dryRun ? 'Dry run, nothing kept. ' : ''}${listed.join(', ')}`,
  );
  if (problem) console.error(`upsertql: ${printable(problem)}`);
  if (problem || counts.failed > 0) process.exitCode = 1;
}
