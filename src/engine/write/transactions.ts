import { setTimeout as sleep } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import type { Database } from '../../store/database.ts';
import { isFailure } from '../../store/failure.ts';
import { REPLY_KEY_CONSTRAINT } from '../../store/replies.ts';
import type { Limits } from '../limits.ts';
import type { Call, JoinTransaction, Observer } from '../requests.ts';
import { WaveRefused, type Work } from './work.ts';

export type Task<Result> = (work: Work) => Promise<Result>;
export type TaskOptions = Pick<Call, 'dryRun' | 'join'>;

/** Longer than a write normally holds a row, and short enough for its neighbours not to mind. */
const BRIEF_LOCK_WAIT_MS = 50;
/** Those who wait take turns at the connections. A turn is long enough for PostgreSQL to find a deadlock. */
const LOCK_TURN_MS = 1200;
const MAX_COLLISIONS = 8;

/** Runs tasks in transactions, and again when that is known to be safe. A lost connection never is. */
export class Transactions {
  readonly #database: Database;
  readonly #limits: Limits;
  readonly #observer: Observer;
  /** However many rows are blocked, half of the pool stays free for the others. */
  readonly #whileWaiting: LimitFunction;

  constructor(database: Database, limits: Limits, observer: Observer) {
    this.#database = database;
    this.#limits = limits;
    this.#observer = observer;
    this.#whileWaiting = pLimit(Math.max(1, limits.poolSize >> 1));
  }

  /** Fails with `lockTimeout` almost as soon as a row is blocked. */
  briefly<Result>(task: Task<Result>): Promise<Result> {
    return this.#run(task, { expectsNoRepeats: true }, BRIEF_LOCK_WAIT_MS);
  }

  /** Waits for blocked rows, up to the lock timeout. */
  async patiently<Result>(task: Task<Result>, options: TaskOptions = {}): Promise<Result> {
    const deadline = Date.now() + this.#limits.lockTimeoutMs;
    const waitATurn = (): Promise<Result> =>
      this.#run(task, options, Math.max(1, Math.min(LOCK_TURN_MS, deadline - Date.now())));
    for (let turns = 0; ; turns += 1) {
      try {
        return await (turns === 0
          ? this.#run(task, options, BRIEF_LOCK_WAIT_MS)
          : this.#whileWaiting(waitATurn));
      } catch (error) {
        if (options.join || !isFailure(error, 'lockTimeout') || Date.now() >= deadline) throw error;
        this.#observer.onRetry?.('lockTimeout');
      }
    }
  }

  async #run<Result>(
    task: Task<Result>,
    { dryRun, join, expectsNoRepeats }: TaskOptions & { readonly expectsNoRepeats?: boolean },
    lockTimeoutMs: number,
  ): Promise<Result> {
    const open: JoinTransaction =
      join ?? ((options, work) => this.#database.transaction({ ...options, lockTimeoutMs }, work));
    let careful = false;
    for (let collisions = 0; ; ) {
      const writes: Work['writes'] = [];
      const looksForRepeats = !expectsNoRepeats || careful || collisions > 0;
      try {
        const result = await open({ discard: dryRun }, async (transaction) => {
          const result = await task({
            transaction,
            careful,
            looksForRepeats,
            ownsCommit: !join,
            limits: this.#limits,
            writes,
            unconfirmed: [],
          });
          if (dryRun && !join) await transaction.checkDeferredConstraints();
          return result;
        });
        if (!dryRun) this.#observer.onCommit?.(writes.length);
        return result;
      } catch (error) {
        const repeatWon = isFailure(error, 'refusal') && !!error.constraint?.startsWith(REPLY_KEY_CONSTRAINT);
        // After a deadlock, only the owner of a transaction can release its locks and start again.
        if (repeatWon || (isFailure(error, 'collision') && !join)) {
          if (++collisions > MAX_COLLISIONS) throw error;
          this.#observer.onRetry?.('collision');
          await sleep(Math.random() * 2 ** collisions);
        } else if (!careful && (error instanceof WaveRefused || isFailure(error, 'refusal'))) {
          this.#observer.onRetry?.('refusal');
          careful = true;
        } else throw error;
      }
    }
  }
}
