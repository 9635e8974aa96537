import { randomUUID } from 'node:crypto';
import { nodeIdOf } from '../../resource/node-id.ts';
import type { Model } from '../../resource/resource.ts';
import { lockFeed } from '../../store/history/position-changes.ts';
import { recordChanges } from '../../store/history/record-changes.ts';
import type { Lookup } from '../../store/rows/find-rows.ts';
import type { Transaction } from '../../store/transaction.ts';
import { feedOf, toChanges } from '../write/changes.ts';
import type { Write } from '../write/work.ts';
import { eraseRows } from './erase-rows.ts';
import { type Erasure, erasedId, isTaken } from './erasure.ts';
import { findDeletedRows } from './find-deleted-rows.ts';
import { deletionOf } from './lives.ts';

/**
 * Removes the values of a row that has just been deleted, and of any deleted earlier under the same key.
 * Gives the erased id of the last of them.
 */
export async function erase(
  transaction: Transaction,
  model: Model,
  deletion: Write,
  lookup: Lookup,
): Promise<string | undefined> {
  const { resource, before, origin } = deletion;
  const feed = feedOf(resource, lookup.values);
  const erasure: Erasure = { transaction, model, tenant: resource.tenant && feed };
  await lockFeed(transaction, feed);
  const rows = await findDeletedRows(erasure, resource, lookup, origin.caller);
  if (before)
    rows.push({
      row: before,
      isOwn: (life, position, { length }) => position === length - 1 && !deletionOf(life),
    });
  const latest = rows.at(-1)?.row;
  if (!latest) return undefined;
  // Newest first: once its changes are gone from under the id, an older life would pass for the last one.
  await eraseRows(erasure, resource, feed, rows.toReversed());

  const id = erasedId(resource, nodeIdOf(resource, latest));
  // Followers drop the row that this record names, which must not be one that has taken the id since.
  const isReused = !before && (await isTaken(erasure, resource, feed, resource.primaryKey, latest));
  const fact = { nodeId: isReused ? `erased:${randomUUID()}` : id, fields: {}, erased: true };
  recordChanges(
    transaction,
    toChanges({ ...deletion, before: latest }).map((change) => ({ ...change, ...fact })),
  );
  return id;
}
