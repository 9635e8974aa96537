import { createHash } from 'node:crypto';
import type { Key, Model, Resource, Row } from '../../resource/resource.ts';
import type { StoredChange } from '../../store/history/change.ts';
import { readHistories } from '../../store/history/node-history.ts';
import { rewriteReply, searchReplies } from '../../store/replies.ts';
import { findRow } from '../../store/rows/find-rows.ts';
import type { Transaction } from '../../store/transaction.ts';
import { stringifyJson } from '../../values/exact-json.ts';
import { lookupOf } from '../plan/plan-key.ts';
import { type SavedResult, savedResults } from '../write/replies.ts';
import type { Life } from './lives.ts';

/** Where an erasure looks. A resource with no tenant column is in every tenant's replies and references. */
export interface Erasure {
  readonly transaction: Transaction;
  readonly model: Model;
  readonly tenant: string | undefined;
}

/** A deleted row, and how to tell its changes from those of other rows that have had its id. */
export interface GoneRow {
  readonly row: Row;
  isOwn(life: Life, position: number, lives: readonly Life[]): boolean;
}

const EVERYTHING = { afterId: 0, limit: Number.MAX_SAFE_INTEGER };

/** A generated id says nothing. A natural one is hashed, so a follower that holds the row can still find it. */
export function erasedId({ primaryKey }: Resource, nodeId: string): string {
  if (!primaryKey.fields.some((field) => field.writable)) return nodeId;
  return `erased:${createHash('sha256').update(nodeId).digest('hex')}`;
}

/** Whether a row that is there now has these values for the key. */
export async function isTaken(
  { transaction }: Erasure,
  resource: Resource,
  feed: string,
  key: Key,
  values: Row,
): Promise<boolean> {
  const inTenant = resource.tenant ? { ...values, [resource.tenant.name]: feed } : values;
  return !!(await findRow(transaction, resource, lookupOf(resource, key, inTenant), ''));
}

export function readWholeHistory(
  { transaction }: Erasure,
  { name }: Resource,
  feed: string,
  nodeId: string,
): Promise<StoredChange[]> {
  return readHistories(transaction, { tenant: feed, resource: name, nodeIds: [nodeId] }, EVERYTHING);
}

export async function rewriteReplies(
  { transaction, tenant }: Erasure,
  resource: Resource,
  mentioning: string,
  rewrite: (result: SavedResult) => SavedResult,
): Promise<void> {
  // Replies are filed under the caller's tenant, which a resource with no tenant column does not narrow.
  const replies = await searchReplies(transaction, resource.tenant && tenant, resource.name, mentioning);
  for (const reply of replies)
    await rewriteReply(transaction, { ...reply, body: stringifyJson(savedResults(reply).map(rewrite)) });
}
