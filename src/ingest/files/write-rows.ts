import { failed, type ItemResult } from '../../engine/requests.ts';
import { SetupError, UpsertError } from '../../errors.ts';
import type { JsonObject } from '../../values/exact-json.ts';
import type { ChangeSample } from './change-sample.ts';
import type { FileRow } from './columns/row-reader.ts';
import type { FileRows } from './file-rows.ts';
import { describeError, type Ledger } from './ledger.ts';
import type { Run } from './run.ts';

/** One batch at a time, so that the file's order holds, while the next one is being read. */
export async function writeRows(
  run: Run,
  file: FileRows,
  mergeOptions: JsonObject,
  ledger: Ledger,
  sample: ChangeSample | undefined,
): Promise<void> {
  let done = 0;
  for await (const batch of readingAhead(file.batches(run.engine.limits.maxBatchItems))) {
    run.advance({ stage: 'Writing', done, total: file.count });
    await sample?.prepare(run, batch);
    const results = await writeBatch(run, batch, mergeOptions).catch(async (error: unknown) => {
      if (error instanceof UpsertError && error.code === 'LIMIT_EXCEEDED')
        return batch.map((row) => [row, failed(error)] as const);
      if (run.call.join || !(error instanceof UpsertError)) throw error;
      await ledger.add(
        batch.map(({ line, key }) => ({
          line,
          key,
          outcome: 'UNKNOWN',
          id: null,
          error: describeError(error),
        })),
      );
      throw new SetupError(
        `The batch from ${file.unit} ${batch[0]?.line} to ${batch.at(-1)?.line} got no answer, and what follows it was not sent. ${error.message}`,
      );
    });
    await ledger.add(
      results.map(([row, result]) => {
        sample?.addUpsert(run, row, result);
        const { outcome, id, error } = result;
        return { line: row.line, key: row.key, outcome, id, error: error && describeError(error) };
      }),
    );
    done += batch.length;
  }
}

async function writeBatch(
  { engine, resource, call }: Run,
  batch: readonly FileRow[],
  mergeOptions: JsonObject,
): Promise<(readonly [FileRow, ItemResult])[]> {
  const items = batch.map(({ item }) => item);
  const { result } = await engine.writer.upsertMany(resource, { items, mergeOptions, atomic: false }, call);
  return batch.map((row, position) => {
    const answer = result[position];
    if (!answer) throw new Error('The engine answered fewer items than it was given.');
    return [row, answer];
  });
}

async function* readingAhead<Value>(source: AsyncGenerator<Value>): AsyncGenerator<Value> {
  try {
    for (let step = await source.next(); !step.done; ) {
      const next = source.next();
      // Its failure is thrown below, once the value in hand has been dealt with.
      next.catch(() => {});
      yield step.value;
      step = await next;
    }
  } finally {
    await source.return(undefined);
  }
}
