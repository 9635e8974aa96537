import type { Parameter, Session, Statement, TextRow } from './session.ts';

/** The statements that open, keep and undo a transaction or a savepoint. */
export interface Bracket {
  readonly open: readonly Statement[];
  readonly keep: readonly Statement[];
  readonly undo: readonly Statement[];
}

export interface Connection extends Session {
  /** Goes around every bracket, for a driver that must know of them. */
  nest?<Result>(work: () => Promise<Result>): Promise<Result>;
}

export const savepoint: Bracket = {
  open: ['savepoint upsertql'],
  keep: ['release savepoint upsertql'],
  undo: ['rollback to savepoint upsertql', 'release savepoint upsertql'],
};

export class Transaction implements Session {
  readonly #connection: Connection;
  /** After one statement fails the others only say so, and it is the first failure that matters. */
  #failure: unknown;
  /** Settles once all that was sent has its answer. The driver may hand answers over out of order. */
  #answered: Promise<unknown> = Promise.resolve();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  run(statement: Statement, ...parameters: Parameter[]): Promise<readonly TextRow[]> {
    const earlier = this.#answered;
    const answer = this.#connection.run(statement, ...parameters).catch(async (error: unknown) => {
      await earlier;
      this.#failure ??= error;
      throw this.#failure;
    });
    this.#answered = Promise.allSettled([earlier, answer]);
    return answer;
  }

  /** Shares the next statement's round trip. A failure shows at the latest when the transaction ends. */
  send(statement: Statement, ...parameters: Parameter[]): void {
    this.run(statement, ...parameters).catch(() => {});
  }

  within<Result>(bracket: Bracket, work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return this.#connection.nest?.(() => this.#bracket(bracket, work)) ?? this.#bracket(bracket, work);
  }

  /** PostgreSQL keeps a plan until the next ANALYZE, so one made for an empty table would go on scanning it. */
  planAfresh(): void {
    this.send('discard plans');
  }

  /** Has the database judge now what it would otherwise judge at commit, and leaves it deferred. */
  checkDeferredConstraints(): Promise<unknown> {
    return this.within(discarding(savepoint), () => this.run('set constraints all immediate'));
  }

  async #bracket<Result>(
    bracket: Bracket,
    work: (transaction: Transaction) => Promise<Result>,
  ): Promise<Result> {
    for (const statement of bracket.open) this.send(statement);
    try {
      const result = await work(this);
      await this.#runAll(bracket.keep);
      // COMMIT after a failure rolls back without an error of its own.
      if (this.#failure) throw this.#failure;
      return result;
    } catch (error) {
      await this.#undo(bracket);
      throw error;
    }
  }

  async #undo(bracket: Bracket): Promise<void> {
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
