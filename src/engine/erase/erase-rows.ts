import { nodeIdOf } from '../../resource/node-id.ts';
import type { Resource, Row } from '../../resource/resource.ts';
import { rewriteChanges } from '../../store/history/rewrite-changes.ts';
import { isSameValue } from '../../values/value-type.ts';
import { trackedFields } from '../write/changes.ts';
import { eraseMentions } from './erase-mentions.ts';
import { type Erasure, erasedId, type GoneRow, readWholeHistory, rewriteReplies } from './erasure.ts';
import { deletionOf, type Life, livesIn, statesOf } from './lives.ts';

/** Clears the history and the stored replies of rows, and the copies of their keys in those of other rows. */
export async function eraseRows(
  erasure: Erasure,
  resource: Resource,
  feed: string,
  rows: readonly GoneRow[],
): Promise<void> {
  const nodes = rows.map(({ row, isOwn }) => ({ nodeId: nodeIdOf(resource, row), isOwn }));
  const states = rows.map(({ row }) => [row]);
  // The list grows while it is walked, by the ids that a row had before its primary key changed.
  for (const { nodeId, isOwn } of nodes) {
    const lives = livesIn(await readWholeHistory(erasure, resource, feed, nodeId));
    const own = lives.filter(isOwn);
    for (const { formerNodeId, at } of own.flat())
      if (formerNodeId) nodes.push({ nodeId: formerNodeId, isOwn: (life) => deletionOf(life)?.at === at });
    states.push(own.flatMap(statesOf));

    const id = erasedId(resource, nodeId);
    const erased = own
      .flat()
      .map((change) => ({ ...change, nodeId: id, formerNodeId: null, fields: {}, erased: true }));
    await rewriteChanges(erasure.transaction, feed, erased);
    const isOfAnother = matcherOf(
      resource,
      lives.filter((life) => !own.includes(life)),
    );
    await rewriteReplies(erasure, resource, `"id":${JSON.stringify(nodeId)}`, (result) =>
      result.id === nodeId && !(result.row && isOfAnother(result.row))
        ? { ...result, id, row: null }
        : result,
    );
  }
  await eraseMentions(erasure, resource, feed, states.flat());
}

/** A reply does not say which life it is of. It is spared only if it is plainly a state of one of these. */
function matcherOf(resource: Resource, lives: readonly Life[]): (row: Row) => boolean {
  const states = lives.filter(([first]) => first?.operation === 'CREATE').flatMap(statesOf);
  const fields = trackedFields(resource);
  return (row) =>
    states.some((state) =>
      fields.every(({ name, type }) => isSameValue(type, row[name] ?? null, state[name] ?? null)),
    );
}
