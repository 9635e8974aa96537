import { createHash } from 'node:crypto';
import { allows } from '../../resource/access.ts';
import { nodeIdOf } from '../../resource/node-id.ts';
import type { Model, Resource, Row } from '../../resource/resource.ts';
import { type StoredChange, sideOf } from '../../store/history/change.ts';
import { readHistories } from '../../store/history/node-history.ts';
import { lockFeed } from '../../store/history/position-changes.ts';
import { recordChanges } from '../../store/history/record-changes.ts';
import { rewriteChanges, searchChanges } from '../../store/history/rewrite-changes.ts';
import { rewriteReply, searchReplies } from '../../store/replies.ts';
import type { Lookup } from '../../store/rows/find-rows.ts';
import { spellingOf } from '../../store/rows/identity.ts';
import type { Transaction } from '../../store/transaction.ts';
import { stringifyJson } from '../../values/exact-json.ts';
import { feedOf, toChanges } from './changes.ts';
import { eraseMentions } from './erase-mentions.ts';
import { type SavedResult, savedResults } from './replies.ts';
import type { Write } from './work.ts';

/** Where an erasure looks. A resource with no tenant column is in every tenant's replies and references. */
export interface Erasure {
  readonly transaction: Transaction;
  readonly model: Model;
  readonly tenant: string | undefined;
}

const EVERYTHING = { afterId: 0, limit: Number.MAX_SAFE_INTEGER };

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
  const { resource, before } = deletion;
  const feed = feedOf(resource, lookup.values);
  const erasure: Erasure = { transaction, model, tenant: resource.tenant && feed };
  await lockFeed(transaction, feed);
  const rows = before ? [before] : [];
  const earlier = await findDeletedRows(erasure, deletion, lookup);
  await eraseNodes(erasure, resource, feed, [...rows, ...earlier]);

  const [latest] = before ? rows : earlier.slice(-1);
  const facts = latest ? toChanges({ ...deletion, before: latest }) : [];
  recordChanges(
    transaction,
    facts.map((change) => ({
      ...change,
      nodeId: erasedId(resource, change.nodeId),
      fields: {},
      erased: true,
    })),
  );
  return latest && erasedId(resource, nodeIdOf(resource, latest));
}

/** A generated id says nothing. A natural one is hashed, so a follower that holds the row can still find it. */
function erasedId({ primaryKey }: Resource, nodeId: string): string {
  if (!primaryKey.fields.some((field) => field.writable)) return nodeId;
  return `erased:${createHash('sha256').update(nodeId).digest('hex')}`;
}

export async function eraseNodes(
  erasure: Erasure,
  resource: Resource,
  feed: string,
  rows: readonly Row[],
): Promise<void> {
  const nodeIds = new Set(rows.map((row) => nodeIdOf(resource, row)));
  const states = [...rows];
  // The set grows while it is walked, by the ids that a row had before its primary key changed.
  for (const nodeId of nodeIds) {
    const history = await readWholeHistory(erasure, resource, feed, nodeId);
    for (const { formerNodeId } of history) if (formerNodeId) nodeIds.add(formerNodeId);
    states.push(...statesOf(history));
    const erased = history.map((change) => ({
      ...change,
      nodeId: erasedId(resource, nodeId),
      formerNodeId: null,
      fields: {},
      erased: true,
    }));
    await rewriteChanges(erasure.transaction, feed, erased);
    await rewriteReplies(erasure, resource, `"id":${JSON.stringify(nodeId)}`, (result) =>
      result.id === nodeId ? { ...result, id: erasedId(resource, nodeId), row: null } : result,
    );
  }
  await eraseMentions(erasure, resource, states);
}

export function readWholeHistory(
  { transaction }: Pick<Erasure, 'transaction'>,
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
  for (const reply of await searchReplies(
    transaction,
    resource.tenant && tenant,
    resource.name,
    mentioning,
  )) {
    await rewriteReply(transaction, { ...reply, body: stringifyJson(savedResults(reply).map(rewrite)) });
  }
}

/** The recorded fields of a row before and after each change, as far as its history tells. */
export function statesOf(history: readonly StoredChange[]): Row[] {
  let state: Row = {};
  return history.flatMap((change) => {
    const before = { ...state, ...sideOf(change, 0) };
    state = { ...state, ...sideOf(change, 1) };
    return [before, state];
  });
}

async function findDeletedRows(
  { transaction }: Erasure,
  { resource, origin }: Write,
  { key, values, spelling }: Lookup,
): Promise<Row[]> {
  const text = key.fields.find(
    (field) => typeof values[field.name] === 'string' && field.type.kind === 'value',
  );
  const deletions = await searchChanges(transaction, {
    tenant: feedOf(resource, values),
    resource: resource.name,
    operation: 'DELETE',
    mentioning: text ? JSON.stringify(values[text.name]) : '',
  });
  // An index on an expression is nearly always on lower(), and its values are not recorded.
  const fold = (text: string): string => (key.computed ? text.toLowerCase() : text);
  const rows = deletions
    .filter((change) => !change.erased)
    .map((change) => sideOf(change, 0))
    .filter(
      (row) =>
        fold(spellingOf(resource, key, row)) === fold(spelling) &&
        allows(resource.access.delete, origin.caller, row),
    );
  // A row that another program deleted left no such record, but its id still leads to its history.
  if (rows.length > 0 || key !== resource.primaryKey || typeof resource.access.delete === 'function')
    return rows;
  const history = await readWholeHistory(
    { transaction },
    resource,
    feedOf(resource, values),
    nodeIdOf(resource, values),
  );
  return history.some((change) => !change.erased) ? [values] : [];
}
