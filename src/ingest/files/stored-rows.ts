import { planKey } from '../../engine/plan/plan-key.ts';
import { withSpellings } from '../../engine/with-spellings.ts';
import { UpsertError } from '../../errors.ts';
import { nodeIdOf } from '../../resource/node-id.ts';
import type { Row } from '../../resource/resource.ts';
import { findRows } from '../../store/rows/find-rows.ts';
import type { Session } from '../../store/session.ts';
import type { FileRow } from './columns/row-reader.ts';
import type { Run } from './run.ts';

export interface StoredRows {
  readonly byId: Map<string, Row>;
  /** The first row of the batch whose key is not valid, so that it could stand for any stored row. */
  readonly keyless: FileRow | undefined;
}

/** The stored rows that a batch names, without locking them. */
export async function findStoredRows(
  { engine, resource, call }: Run,
  batch: readonly FileRow[],
): Promise<StoredRows> {
  const { database, limits } = engine;
  const lookups = await withSpellings(database, (spell) =>
    batch.map(({ where }) => {
      try {
        return planKey(resource, where, { caller: call.caller, limits, spell });
      } catch (error) {
        if (error instanceof UpsertError) return undefined;
        throw error;
      }
    }),
  );
  const find = (session: Session) =>
    findRows(
      session,
      resource,
      lookups.flatMap((lookup) => lookup ?? []),
      '',
    );
  const findings = await (call.join ? call.join({}, find) : find(database));
  const rows = [...findings.values()].flatMap(({ row }) => (row ? [row] : []));
  return {
    byId: new Map(rows.map((row) => [nodeIdOf(resource, row), row])),
    keyless: batch[lookups.indexOf(undefined)],
  };
}
