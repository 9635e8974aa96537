import { allows } from '../../resource/access.ts';
import type { Caller } from '../../resource/caller.ts';
import { nodeIdOf } from '../../resource/node-id.ts';
import type { Resource, Row } from '../../resource/resource.ts';
import { sideOf } from '../../store/history/change.ts';
import { readRenames, searchChanges } from '../../store/history/rewrite-changes.ts';
import { searchReplies } from '../../store/replies.ts';
import type { Lookup } from '../../store/rows/find-rows.ts';
import { spellingOf } from '../../store/rows/identity.ts';
import { feedOf } from '../write/changes.ts';
import { savedResults } from '../write/replies.ts';
import { type Erasure, type GoneRow, isTaken, readWholeHistory } from './erasure.ts';
import { deletionOf, type Life, livesIn } from './lives.ts';

interface Search {
  readonly resource: Resource;
  readonly feed: string;
  /** Text that any record of such a row holds. */
  readonly mentioning: string;
  isWanted(row: Row): boolean;
}

/** The rows that were deleted earlier under a key, and that the caller could have deleted. */
export async function findDeletedRows(
  erasure: Erasure,
  resource: Resource,
  { key, values, spelling }: Lookup,
  caller: Caller,
): Promise<GoneRow[]> {
  const text = key.fields.find(
    (field) => typeof values[field.name] === 'string' && field.type.kind === 'value',
  );
  // An index on an expression is nearly always on lower(), and its values are not recorded.
  const fold = (text: string): string => (key.computed ? text.toLowerCase() : text);
  const search: Search = {
    resource,
    feed: feedOf(resource, values),
    mentioning: text ? JSON.stringify(values[text.name]) : '',
    isWanted: (row) =>
      fold(spellingOf(resource, key, row)) === fold(spelling) && allows(resource.access.delete, caller, row),
  };
  const inReplies = resource.keepsHistory ? [] : await findInReplies(erasure, search);
  const recorded = [...inReplies, ...(await findInHistory(erasure, search))];
  if (key !== resource.primaryKey || typeof resource.access.delete === 'function') return recorded;

  // A row that another program deleted left no record of that, but its id still leads to its history.
  const isOwn = (life: Life): boolean => !deletionOf(life);
  const history = await readWholeHistory(erasure, resource, search.feed, nodeIdOf(resource, values));
  return livesIn(history).some(isOwn) ? [{ row: values, isOwn }, ...recorded] : recorded;
}

async function findInHistory({ transaction }: Erasure, search: Search): Promise<GoneRow[]> {
  const scope = { tenant: search.feed, resource: search.resource.name };
  const found = await searchChanges(transaction, {
    ...scope,
    operation: 'DELETE',
    mentioning: search.mentioning,
  });
  const deletions = found.filter((change) => !change.erased && search.isWanted(sideOf(change, 0)));
  if (deletions.length === 0) return [];
  // A change of primary key is recorded as a deletion too, and that row lives on.
  const renames = await readRenames(transaction, {
    ...scope,
    nodeIds: deletions.map(({ nodeId }) => nodeId),
  });
  return deletions
    .filter(({ nodeId, at }) => !renames.some((rename) => rename.formerNodeId === nodeId && rename.at === at))
    .sort((left, right) => left.id - right.id)
    .map((deletion) => ({ row: sideOf(deletion, 0), isOwn: (life) => deletionOf(life)?.id === deletion.id }));
}

async function findInReplies(
  erasure: Erasure,
  { resource, feed, mentioning, isWanted }: Search,
): Promise<GoneRow[]> {
  const replies = await searchReplies(erasure.transaction, erasure.tenant, resource.name, mentioning);
  const rows = replies
    .flatMap(savedResults)
    .flatMap(({ id, row }) => (row && isWanted(row) ? [[id, row] as const] : []));
  const gone: GoneRow[] = [];
  for (const row of new Map(rows).values())
    if (!(await isTaken(erasure, resource, feed, resource.primaryKey, row)))
      gone.push({ row, isOwn: () => false });
  return gone;
}
