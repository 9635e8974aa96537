import type { JoinTransaction } from '../../engine/requests.ts';
import { explainFailure } from '../../engine/write/explain-failure.ts';
import type { UpsertError } from '../../errors.ts';
import { isFailure } from '../../store/failure.ts';
import { savepoint, type Transaction } from '../../store/transaction.ts';
import { type MessageResult, type Target, toResult } from './sink.ts';

/** A batch's transaction, and the way for the engine's writes to join it. */
export interface Batch {
  readonly transaction: Transaction;
  readonly join: JoinTransaction;
}

/** Undoes a batch, of which only the first `count` entries may be committed together. */
export class CutShort extends Error {
  readonly count: number;

  constructor(count: number) {
    super(`Only the first ${count} may be committed together.`);
    this.count = count;
  }
}

/** Writes the entries in one transaction or, when that is refused as a whole, fewer of them from the front. */
export async function commitFront<Entry>(
  target: Target,
  entries: readonly Entry[],
  write: (entries: readonly Entry[], batch: Batch) => Promise<MessageResult[]>,
): Promise<MessageResult[]> {
  const { database, limits } = target.engine;
  const open: JoinTransaction =
    target.join ?? ((_options, work) => database.transaction({ lockTimeoutMs: limits.lockTimeoutMs }, work));
  try {
    return await open({}, async (transaction) => {
      const join: JoinTransaction = (_options, work) => transaction.within(savepoint, work);
      const results = await write(entries, { transaction, join });
      for (const { error } of results) if (error && isOutage(error)) throw error;
      return results;
    });
  } catch (thrown) {
    if (thrown instanceof CutShort) return commitFront(target, entries.slice(0, thrown.count), write);
    const error = explainFailure(target.resource, thrown);
    if (isOutage(error)) throw error;
    // A deferred constraint fails at the commit, and does not say whose row broke it.
    if (entries.length > 1) return commitFront(target, entries.slice(0, entries.length >> 1), write);
    return [toResult(error)];
  }
}

/** No fault of the message. Class 42 is a missing table, column or grant, which would fail every one. */
export function isOutage({ code, cause }: UpsertError): boolean {
  return code === 'UNAVAILABLE' || (isFailure(cause, 'fault') && cause.code.startsWith('42'));
}
