import { randomUUID } from 'node:crypto';
import { writableFields } from '../../../engine/plan/plan-options.ts';
import type { Call } from '../../../engine/requests.ts';
import { toUpsertError } from '../../../errors.ts';
import { nodeIdOf } from '../../../resource/node-id.ts';
import type { Resource, Row } from '../../../resource/resource.ts';
import { findRow } from '../../../store/rows/find-rows.ts';
import { lockPositions, type StreamPosition, storePositions } from '../../../store/stream-positions.ts';
import { type Batch, isOutage } from '../commit-front.ts';
import { type MessageResult, type Target, toResult } from '../sink.ts';
import { advance, isNews, NEVER_SEEN } from './order.ts';
import type { Change } from './plan-change.ts';

interface Upsert {
  readonly change: Change;
  readonly where: Row;
}

/** Applies the changes that are news, in order, and stores their positions in the same transaction. */
export async function applyChanges(
  { engine: { writer }, resource, caller, dryRun }: Target,
  changes: readonly Change[],
  { transaction, join }: Batch,
): Promise<Map<Change, MessageResult>> {
  const scope = { tenant: resource.tenant ? caller.tenant : '', resource: resource.name };
  const hashes = changes.flatMap(({ key, formerKey }) => (formerKey ? [key.hash, formerKey.hash] : key.hash));
  const stored = await lockPositions(transaction, scope, new Set(hashes));
  const moved = new Map<string, StreamPosition>();
  const positionOf = (hash: string): StreamPosition => moved.get(hash) ?? stored.get(hash) ?? NEVER_SEEN;
  const call: Call = { caller, requestId: randomUUID(), join, dryRun };
  const mergeOptions = mirroring(resource);
  const results = new Map<Change, MessageResult>();

  const settle = (change: Change, result: MessageResult): void => {
    const { key, formerKey } = change;
    if (result.error && isOutage(result.error)) throw result.error;
    results.set(change, result);
    if (result.error) return;
    moved.set(key.hash, advance(positionOf(key.hash), change));
    if (formerKey && isNews(change, positionOf(formerKey.hash)))
      moved.set(formerKey.hash, advance(positionOf(formerKey.hash), { ...change, op: 'd' }));
  };

  // Upserts wait, to be written together. `expected` has the positions that they will give if none fails.
  const waiting: Upsert[] = [];
  const expected = new Map<string, StreamPosition>();
  const writeWaiting = async (): Promise<void> => {
    const upserts = waiting.splice(0);
    expected.clear();
    if (upserts.length === 0) return;
    const requests = upserts.map(({ change: { data }, where }) => ({
      input: { where, data, mergeOptions },
      call,
    }));
    const answers = await writer.upsertEach(resource, requests, { join });
    for (const [index, answer] of answers.entries()) {
      const upsert = upserts[index];
      if (upsert) settle(upsert.change, toResult(answer));
    }
  };

  for (const change of changes) {
    const { op, key, formerKey } = change;
    const ahead = expected.get(key.hash);
    if (op === 'd' || formerKey || (ahead && !isNews(change, ahead))) await writeWaiting();
    if (!isNews(change, positionOf(key.hash))) {
      results.set(change, { outcome: 'STALE' });
    } else if (op === 'd') {
      const result = await writer.delete(resource, { where: key.where }, call).then(
        ({ result }): MessageResult => ({ outcome: result.deleted ? 'DELETED' : 'SKIPPED', id: result.id }),
        (error: unknown) => toResult(toUpsertError(error)),
      );
      settle(change, result);
    } else if (formerKey && isNews(change, positionOf(formerKey.hash))) {
      const row = await findRow(transaction, resource, formerKey.lookup, 'for update');
      waiting.push({ change, where: row ? { id: nodeIdOf(resource, row) } : key.where });
      await writeWaiting();
    } else {
      waiting.push({ change, where: key.where });
      expected.set(key.hash, advance(expected.get(key.hash) ?? positionOf(key.hash), change));
    }
  }
  await writeWaiting();
  storePositions(transaction, scope, moved);
  return results;
}

/** An event holds the row's state, so a resource's own INCREMENT or UNION would count it twice. */
function mirroring(resource: Resource): object {
  const merged = writableFields(resource).filter(
    ({ strategy }) => strategy !== 'REPLACE' && strategy !== 'INSERT_ONLY',
  );
  return { fields: Object.fromEntries(merged.map(({ name }) => [name, 'REPLACE'])) };
}
