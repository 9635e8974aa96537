import { UpsertError } from '../../errors.ts';
import type { Resource, Row } from '../../resource/resource.ts';
import { DatabaseFailure } from '../../store/failure.ts';
import { findRows } from '../../store/rows/find-rows.ts';
import { identityOf } from '../../store/rows/identity.ts';
import { type Insert, insertRows } from '../../store/rows/insert-rows.ts';
import { type Update, updateRows } from '../../store/rows/update-rows.ts';
import type { Decision } from '../decide/decide-create.ts';
import type { Item } from '../plan/item.ts';
import { lookupOf } from '../plan/plan-key.ts';
import { asWaveRefusal } from './explain-failure.ts';
import { WaveRefused, type Work } from './work.ts';
import { confirmWritesAhead, isForeseeable, MAX_WAVES_AHEAD, writeAhead } from './write-ahead.ts';

export interface PendingWrite {
  readonly item: Item;
  readonly stored: Row | undefined;
  readonly decision: Decision;
  readonly at: string;
}

export interface WavePlace {
  /** No wave follows that could share its round trip. */
  readonly isLast: boolean;
}

/** Writes all of a wave or throws `WaveRefused`, and gives the rows as stored. */
export async function writeWave(
  work: Work,
  resource: Resource,
  pending: readonly PendingWrite[],
  { isLast }: WavePlace,
): Promise<Row[]> {
  if (pending.length === 0) return [];
  const writing = runStatements(work, resource, pending).catch((error: unknown) => {
    throw error instanceof DatabaseFailure ? asWaveRefusal(resource, error) : error;
  });
  const goesAhead = !isLast && !work.careful && isForeseeable(resource, pending);
  if (work.unconfirmed.length >= MAX_WAVES_AHEAD) await Promise.all([confirmWritesAhead(work), writing]);
  const returned = goesAhead ? writeAhead(work, resource, pending, writing) : await writing;
  const rows = resource.catalog?.hasTriggers ? await readAgain(work, resource, returned) : returned;
  checkHandOvers(resource, pending, rows);
  for (const [position, { item, stored, at }] of pending.entries()) {
    work.writes.push({ resource, origin: item.origin, at, before: stored, after: rows[position] });
  }
  return rows;
}

async function runStatements(
  { transaction }: Work,
  resource: Resource,
  pending: readonly PendingWrite[],
): Promise<Row[]> {
  const writes = pending.map(({ item, stored, decision: { values, expressions } }): Insert | Update =>
    stored ? { values, expressions, before: stored } : { values, expressions, lookup: item.lookup },
  );
  // Updates go first: they can free a unique value for an insert, and never the other way round.
  const [updated, inserted] = await Promise.all([
    updateRows(
      transaction,
      resource,
      writes.filter((write) => 'before' in write),
    ),
    insertRows(
      transaction,
      resource,
      writes.filter((write) => 'lookup' in write),
    ),
  ]);
  return writes.map((write) => {
    const row = 'before' in write ? updated.get(write) : inserted.get(write);
    if (row) return row;
    const message = `The database did not take this ${resource.name}: a trigger or a policy set it aside, or changed its key.`;
    throw new WaveRefused(new UpsertError('CONFLICT', message), { maybeRace: 'lookup' in write });
  });
}

/** RETURNING does not show what an AFTER trigger does to the row. */
async function readAgain({ transaction }: Work, resource: Resource, rows: readonly Row[]): Promise<Row[]> {
  const lookups = rows.map((row) => lookupOf(resource, resource.primaryKey, row));
  const findings = await findRows(transaction, resource, lookups, '');
  return lookups.map(({ spelling, values }) => findings.get(spelling)?.row ?? values);
}

/**
 * Within a statement the database takes rows in any order. So an item may have got a unique value that
 * only a later item gives up, which one at a time it would have been refused.
 */
function checkHandOvers(resource: Resource, pending: readonly PendingWrite[], rows: readonly Row[]): void {
  for (const key of resource.keys) {
    const givenUp = new Map<string | undefined, number>();
    for (const [position, { stored, decision }] of pending.entries()) {
      const mayGiveUp =
        stored && (key.computed || key.fields.some(({ name }) => Object.hasOwn(decision.values, name)));
      if (mayGiveUp) givenUp.set(identityOf(resource, key, stored), position);
    }
    givenUp.delete(undefined);
    if (
      givenUp.size > 0 &&
      rows.some((row, position) => (givenUp.get(identityOf(resource, key, row)) ?? -1) > position)
    ) {
      throw new WaveRefused(
        new UpsertError('CONFLICT', `Another ${resource.name} has this ${key.name}.`, { field: key.name }),
      );
    }
  }
}
