import { toUpsertError } from '../../errors.ts';
import type { Resource, Row } from '../../resource/resource.ts';
import { isSameValue } from '../../values/value-type.ts';
import { WaveRefused, type Work } from './work.ts';
import type { PendingWrite } from './write-wave.ts';

// A key that repeats makes a wave of each of its items. Where it is plain what an update will store, the
// next wave is decided from that at once, so all their statements share a round trip. The database still
// judges each of them, and if it stores anything else the transaction is run again, carefully.

/** Then the answers are awaited, which bounds the memory and gives other requests a turn. */
export const MAX_WAVES_AHEAD = 32;

export function isForeseeable(resource: Resource, pending: readonly PendingWrite[]): boolean {
  const { catalog, keys, fields, primaryKey, updatedAt } = resource;
  return (
    pending.every(({ stored, decision }) => stored && decision.expressions.size === 0) &&
    !catalog?.hasTriggers &&
    !keys.some((key) => key.computed) &&
    !fields.some((field) => field.catalog?.readOnly && !primaryKey.fields.includes(field)) &&
    // A column with a precision rounds the time.
    !updatedAt?.catalog?.type.includes('(')
  );
}

/** Gives the rows as they are expected, and leaves it to `confirmWritesAhead` to see that they are. */
export function writeAhead(
  work: Work,
  { fields }: Resource,
  pending: readonly PendingWrite[],
  writing: Promise<Row[]>,
): Row[] {
  const expected = pending.map(({ decision }) => decision.merged);
  const isAsExpected = (row: Row, position: number): boolean =>
    fields.every(({ name, type }) =>
      isSameValue(type, row[name] ?? null, expected[position]?.[name] ?? null),
    );
  const confirmation = writing.then((rows) => {
    if (!rows.every(isAsExpected)) throw new WaveRefused(toUpsertError('A row was not stored as expected.'));
  });
  confirmation.catch(() => {});
  work.unconfirmed.push(confirmation);
  return expected;
}

export async function confirmWritesAhead({ unconfirmed }: Work): Promise<void> {
  for (const confirmation of unconfirmed.splice(0)) await confirmation;
}
