import type { Reference, Resource, Row } from '../../resource/resource.ts';
import type { StoredChange } from '../../store/history/change.ts';
import { lockFeed } from '../../store/history/position-changes.ts';
import { rewriteChanges, searchChanges } from '../../store/history/rewrite-changes.ts';
import { stringifyJson } from '../../values/exact-json.ts';
import { isSameValue, type Value } from '../../values/value-type.ts';
import { eraseRows } from './erase-rows.ts';
import { type Erasure, isTaken, readWholeHistory, rewriteReplies } from './erasure.ts';
import { statesOf } from './lives.ts';

/** A foreign key to a natural key is a copy of that key, in the history and the replies of other rows. */
export async function eraseMentions(
  erasure: Erasure,
  erased: Resource,
  feed: string,
  states: readonly Row[],
): Promise<void> {
  for (const resource of erasure.model.values()) {
    for (const reference of resource.references.values()) {
      if (reference.target !== erased || !reference.links.some(([, theirs]) => theirs.writable)) continue;
      const keys = states.map((state) => reference.links.map(([, theirs]) => state[theirs.name] ?? null));
      const distinct = new Map(
        keys.filter((key) => !key.includes(null)).map((key) => [stringifyJson(key), key]),
      );
      for (const key of distinct.values()) {
        const values = Object.fromEntries(
          reference.links.map(([, { name }], position) => [name, key[position] ?? null]),
        );
        // A key that another row has taken is that row's, and so are the records that name it.
        if (!(await isTaken(erasure, erased, feed, reference.targetKey, values)))
          await eraseKey(erasure, resource, reference, key);
      }
    }
  }
}

async function eraseKey(
  erasure: Erasure,
  resource: Resource,
  { links }: Reference,
  key: readonly Value[],
): Promise<void> {
  const fields = links.map(([own]) => own);
  const refersToKey = (row: Row | null | undefined): row is Row =>
    !!row &&
    fields.every(({ name, type }, position) => isSameValue(type, row[name] ?? null, key[position] ?? null));
  const mentioning = stringifyJson(key.at(-1));
  const tenant = resource.tenant ? erasure.tenant : '';
  const found = await searchChanges(erasure.transaction, { tenant, resource: resource.name, mentioning });
  const nodes = new Map(found.map((change) => [`${change.tenant}\0${change.nodeId}`, change]));
  // Such a row cannot outlive the one that it refers to, and its very id spells the key.
  const keyIsInId = fields.some((field) => resource.primaryKey.fields.includes(field));

  for (const { tenant: feed, nodeId } of nodes.values()) {
    await lockFeed(erasure.transaction, feed);
    const history = await readWholeHistory(erasure, resource, feed, nodeId);
    const states = statesOf(history);
    const referring = states.findLast(refersToKey);
    if (!referring) continue;
    if (keyIsInId) await eraseRows(erasure, resource, feed, [{ row: referring, isOwn: () => true }]);
    else {
      const blank = (change: StoredChange, position: number): StoredChange => {
        const side = (values: readonly Value[], index: number): Value =>
          refersToKey(states[2 * position + index]) ? null : (values[index] ?? null);
        const blanked = Object.entries(change.fields).map(([name, values]) =>
          fields.some((field) => field.name === name)
            ? [name, [side(values, 0), side(values, 1)]]
            : [name, values],
        );
        return { ...change, fields: Object.fromEntries(blanked) };
      };
      await rewriteChanges(erasure.transaction, feed, history.map(blank));
    }
  }
  await rewriteReplies(erasure, resource, mentioning, (result) =>
    refersToKey(result.row) ? { ...result, row: null, id: keyIsInId ? null : result.id } : result,
  );
}
