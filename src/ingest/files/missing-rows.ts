import { writableFields } from '../../engine/plan/plan-options.ts';
import { UpsertError } from '../../errors.ts';
import { requireRole } from '../../resource/access.ts';
import { nodeIdOf } from '../../resource/node-id.ts';
import type { Resource, Row } from '../../resource/resource.ts';
import { isJsonObject, type Json, type JsonObject } from '../../values/exact-json.ts';
import type { ChangeSample } from './change-sample.ts';
import type { FileRows } from './file-rows.ts';
import { cellText } from './formats/table.ts';
import { IdSet } from './id-set.ts';
import { describeError, type Ledger } from './ledger.ts';
import { describeKey, type Entry } from './report.ts';
import type { Run } from './run.ts';
import type { Spool } from './scratch.ts';
import { findStoredRows } from './stored-rows.ts';

/** The stored rows that the file does not name. */
export interface MissingRows {
  readonly count: number;
  /** How many rows the tenant has within the filter. */
  readonly among: number;
  readonly rows: Spool<MissingRow>;
}

interface MissingRow {
  readonly id: string;
  readonly key: string;
  readonly version: number | undefined;
}

/** A mirror holds what the file holds, so lists and documents are replaced unless a flag says otherwise. */
export function mirroring(resource: Resource, options: JsonObject): JsonObject {
  const replaced = writableFields(resource).filter(
    ({ type: { kind }, strategy }) =>
      strategy !== 'INSERT_ONLY' &&
      ((kind === 'list' && !options.lists) || (kind === 'json' && !options.json)),
  );
  const fields = Object.fromEntries(replaced.map(({ name }) => [name, 'REPLACE']));
  return { ...options, fields: { ...fields, ...(isJsonObject(options.fields) && options.fields) } };
}

/**
 * Settled by keys alone and before any write, so a line keeps its row whatever becomes of it later.
 * Gives instead the first line with no valid key, if there is one.
 */
export async function findMissingRows(
  run: Run,
  file: FileRows,
  filter: Json | undefined,
  rows: Spool<MissingRow>,
): Promise<MissingRows | { readonly keylessLine: number }> {
  const { engine, resource, call } = run;
  requireRole(resource, 'delete', call.caller);
  const list = (after?: string | null) =>
    engine.reader.list(resource, { filter, first: engine.limits.maxPageSize, after }, call.caller);
  let listing = await list();

  const named = new IdSet();
  let done = 0;
  for await (const batch of file.batches(engine.limits.maxBatchItems)) {
    run.advance({ stage: 'Comparing', done, total: file.count });
    const { byId, keyless } = await findStoredRows(run, batch);
    if (keyless) return { keylessLine: keyless.line };
    for (const id of byId.keys()) named.add(id);
    done += batch.length;
  }

  const describe = (row: Row): MissingRow => ({
    id: nodeIdOf(resource, row),
    key: describeKey(file.key.fields.map(({ name }) => [name, cellText(row[name])])),
    version: resource.version && Number(row[resource.version.name]),
  });
  for (let [count, among] = [0, 0]; ; ) {
    run.advance({ stage: 'Comparing', done: among });
    const { edges, hasNextPage, endCursor } = await listing.page();
    const missing = edges.map(({ node }) => node).filter((row) => !named.has(nodeIdOf(resource, row)));
    await rows.add(missing.map(describe));
    count += missing.length;
    among += edges.length;
    if (!hasNextPage) return { count, among, rows };
    listing = await list(endCursor);
  }
}

export async function deleteMissingRows(
  run: Run,
  { count, rows }: MissingRows,
  ledger: Ledger,
  sample: ChangeSample | undefined,
): Promise<void> {
  let done = 0;
  for await (const batch of rows.read()) {
    for (const row of batch) {
      run.advance({ stage: 'Deleting', done: done++, total: count });
      const entry = await deleteRow(run, row);
      if (entry.outcome === 'DELETED') sample?.addDelete(row.key);
      await ledger.add([entry]);
    }
  }
}

/** Only at the version that was found: a row that has changed since may no longer be within the filter. */
async function deleteRow({ engine, resource, call }: Run, { id, key, version }: MissingRow): Promise<Entry> {
  try {
    const { result } = await engine.writer.delete(resource, { where: { id }, ifVersion: version }, call);
    return { line: null, key, id, outcome: result.deleted ? 'DELETED' : 'SKIPPED' };
  } catch (error) {
    if (!(error instanceof UpsertError) || error.code === 'UNAVAILABLE') throw error;
    return { line: null, key, id, outcome: 'FAILED', error: describeError(error) };
  }
}
