import { UpsertError } from '../errors.ts';
import type { Parameter, Session, Statement, TextRow } from './session.ts';

/** The statements that open, keep and undo a transaction or a savepoint. */
export interface Bracket {
  readonly open: readonly Statement[];
  readonly keep: readonly Statement[];
  readonly undo: readonly Statement[];
}

type Nest = <Result>(work: () => Promise<Result>) => Promise<Result>;

export type StatementCall = readonly [statement: Statement, parameters: Parameter[]];

export interface Connection extends Session {
  /** Has the database answer all of them at once, and gives the rows of the last. A failure skips the rest. */
  readonly runTogether?: (calls: readonly StatementCall[]) => Promise<readonly TextRow[]>;
  /** Goes around the work in every bracket, for a driver that must know of them. */
  readonly nest?: Nest;
}

export const savepoint: Bracket = {
  open: ['savepoint upsertql'],
  keep: ['release savepoint upsertql'],
  undo: ['rollback to savepoint upsertql', 'release savepoint upsertql'],
};

/** Beyond this much text, the database had better start on it. */
const MAX_HELD_LENGTH = 16_384;

export class Transaction implements Session {
  readonly #connection: Connection;
  /** After one statement fails the others only say so, and it is the first failure that matters. */
  #failure: unknown;
  /** Settles once all that was sent has its answer. The driver may hand answers over out of order. */
  #answered: Promise<unknown> = Promise.resolve();
  /** What `send` was given since the last `run`. */
  #held: StatementCall[] = [];
  #readLimit: { readonly bytes: number; used: number } | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  run(statement: Statement, ...parameters: Parameter[]): Promise<readonly TextRow[]> {
    // Unprepared text may be several statements, which cannot go together with others.
    if (typeof statement !== 'string') this.#sendHeld();
    const earlier = this.#answered;
    const answer = this.#dispatch([statement, parameters])
      .then((rows) => this.#count(rows))
      .catch(async (error: unknown) => {
        await earlier;
        this.#failure ??= error;
        throw this.#failure;
      });
    // It must not hold on to the rows.
    this.#answered = Promise.allSettled([earlier, answer]).then(() => {});
    return answer;
  }

  /** Shares the next statement's round trip. A failure shows at the latest when the transaction ends. */
  send(statement: Statement, ...parameters: Parameter[]): void {
    const length = parameters.reduce((sum, text) => sum + (text?.length ?? 0), 0);
    const canWait =
      this.#connection.runTogether && typeof statement === 'string' && length <= MAX_HELD_LENGTH;
    if (canWait) this.#held.push([statement, parameters]);
    else this.run(statement, ...parameters).catch(() => {});
  }

  async within<Result>(
    bracket: Bracket,
    work: (transaction: Transaction) => Promise<Result>,
  ): Promise<Result> {
    const { nest } = this.#connection;
    for (const statement of bracket.open) this.send(statement);
    try {
      const result = await (nest ? this.#nested(nest, work) : work(this));
      await this.#runAll(bracket.keep);
      // COMMIT after a failure rolls back without an error of its own.
      if (this.#failure) throw this.#failure;
      return result;
    } catch (error) {
      await this.#undo(bracket);
      throw error;
    }
  }

  /** Fails the work as soon as the rows that it has been given hold more text than this. */
  withReadLimit<Result>(bytes: number, work: () => Promise<Result>): Promise<Result> {
    this.#readLimit = { bytes, used: 0 };
    return work().finally(() => {
      this.#readLimit = undefined;
    });
  }

  /** PostgreSQL keeps a plan until the next ANALYZE, so one made for an empty table would go on scanning it. */
  planAfresh(): void {
    this.send('discard plans');
  }

  /** Has the database judge now what it would otherwise judge at commit, and leaves it deferred. */
  checkDeferredConstraints(): Promise<unknown> {
    return this.within(discarding(savepoint), () => this.run('set constraints all immediate'));
  }

  #sendHeld(): void {
    const last = this.#held.pop();
    if (last) this.run(last[0], ...last[1]).catch(() => {});
  }

  #dispatch(call: StatementCall): Promise<readonly TextRow[]> {
    const { runTogether } = this.#connection;
    return runTogether && this.#held.length > 0
      ? runTogether([...this.#held.splice(0), call])
      : this.#connection.run(call[0], ...call[1]);
  }

  /** The driver's own savepoint lies inside ours, which releases it, and around all that the work sends. */
  async #nested<Result>(nest: Nest, work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    await this.#answered;
    if (this.#failure) throw this.#failure;
    return nest(async () => {
      const result = await work(this).finally(() => this.#answered);
      if (this.#failure) throw this.#failure;
      return result;
    });
  }

  #count(rows: readonly TextRow[]): readonly TextRow[] {
    const limit = this.#readLimit;
    if (!limit || rows.length === 0) return rows;
    for (const row of rows) for (const text of row) limit.used += text?.length ?? 0;
    if (limit.used <= limit.bytes) return rows;
    throw new UpsertError(
      'LIMIT_EXCEEDED',
      `The rows that one write reads and stores may hold ${limit.bytes} bytes. Split the batch.`,
    );
  }

  async #undo(bracket: Bracket): Promise<void> {
    // Apart from what was held, whose failure would skip them.
    this.#sendHeld();
    try {
      await this.#runAll(bracket.undo);
      this.#failure = undefined;
    } catch {
      // The connection is gone, and the transaction with it. The failure stays on record.
    }
  }

  async #runAll(statements: readonly Statement[]): Promise<void> {
    const answers = statements.map((statement) => this.run(statement));
    await Promise.all([...answers, this.#answered]);
  }
}

export function discarding(bracket: Bracket): Bracket {
  return { ...bracket, keep: bracket.undo };
}
