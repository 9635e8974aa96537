import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import type { Engine } from '../../engine/engine.ts';
import { SetupError } from '../../errors.ts';
import type { Caller } from '../../resource/caller.ts';
import type { Resource } from '../../resource/resource.ts';
import { type Change, ChangeSample } from './change-sample.ts';
import { type FileRows, openFileRows } from './file-rows.ts';
import { type ImportCounts, Ledger } from './ledger.ts';
import { deleteMissingRows, findMissingRows, type MissingRows, mirroring } from './missing-rows.ts';
import { type ImportOptions, MAX_DELETED_PERCENT } from './options.ts';
import { type Entry, Report } from './report.ts';
import { Interrupted, type Progress, type Run } from './run.ts';
import { runWrites } from './run-writes.ts';
import { Scratch } from './scratch.ts';
import { writeRows } from './write-rows.ts';

export interface ImportContext {
  readonly engine: Engine;
  readonly resource: Resource;
  readonly caller: Caller;
  /** Stops the import after the batch that is being written. */
  readonly signal: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export interface ImportSummary {
  readonly resource: string;
  readonly tenant: string;
  readonly key: readonly string[];
  /** History has every change under this id. */
  readonly requestId: string;
  readonly dryRun: boolean;
  readonly rows: number;
  readonly unit: FileRows['unit'];
  readonly counts: ImportCounts;
  /** The first few. The report has all. */
  readonly failures: readonly Entry[];
  readonly changes: readonly Change[];
  readonly notes: readonly string[];
  /** Why the import did less than it was asked to. */
  readonly problems: readonly string[];
}

/** Imports the file at a path, or a stream. What it throws, it throws before any write. */
export function importFile(
  context: ImportContext,
  input: string | Readable,
  given: ImportOptions,
): Promise<ImportSummary> {
  const { engine, resource, caller, signal, onProgress } = context;
  const options = given.deleteMissing
    ? { ...given, mergeOptions: mirroring(resource, given.mergeOptions) }
    : given;
  const { dryRun = false } = options;
  const run: Run = {
    engine,
    resource,
    call: { caller, requestId: randomUUID(), dryRun },
    advance(progress) {
      if (signal.aborted) throw new Interrupted();
      onProgress?.(progress);
    },
  };

  return Scratch.use(async (scratch) => {
    const path = typeof input === 'string' ? input : await scratch.save(input, signal);
    const file = await openFileRows(path, resource, options, (done) =>
      run.advance({ stage: 'Reading', done }),
    );
    const { missing, problem } = options.deleteMissing ? await planDeletes(run, file, options, scratch) : {};

    const report = options.report === undefined ? undefined : await Report.create(options.report);
    const ledger = new Ledger(report, options.atomic ? scratch.spool('report') : undefined);
    const sample = dryRun ? new ChangeSample() : undefined;
    const stoppedBy = await runWrites(run, options, ledger, async (writing) => {
      await writeRows(writing, file, options.mergeOptions, ledger, sample);
      if (missing) await deleteMissingRows(writing, missing, ledger, sample);
    }).finally(() => report?.close());

    return {
      resource: resource.name,
      tenant: caller.tenant,
      key: file.key.fields.map(({ name }) => name),
      requestId: run.call.requestId,
      dryRun,
      rows: file.count,
      unit: file.unit,
      counts: ledger.counts,
      failures: ledger.firstFailures,
      changes: sample?.changes ?? [],
      notes: file.notes,
      problems: [problem, stoppedBy].flatMap((each) => each ?? []),
    };
  });
}

async function planDeletes(
  run: Run,
  file: FileRows,
  { filter, force, dryRun }: ImportOptions,
  scratch: Scratch,
): Promise<{ missing?: MissingRows; problem?: string }> {
  const missing = await findMissingRows(run, file, filter, scratch.spool('missing'));
  if ('keylessLine' in missing)
    return {
      problem: `Nothing is deleted: ${file.unit} ${missing.keylessLine} has no valid key, so it could stand for any row.`,
    };
  const { count, among } = missing;
  if (force || count * 100 <= among * MAX_DELETED_PERCENT) return { missing };
  const problem = `--delete-missing would delete ${count} of ${among} ${run.resource.plural}, which is over ${MAX_DELETED_PERCENT}%. Give --force if that is right.`;
  if (dryRun) return { missing, problem };
  throw new SetupError(`${problem} Nothing was written.`);
}
