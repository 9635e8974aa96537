import { setTimeout as sleep } from 'node:timers/promises';
import type { PendingQuery, Sql } from 'postgres';
import { SetupError } from '../errors.ts';
import { DatabaseFailure } from './failure.ts';
import { createPool, type PoolOptions } from './pool.ts';
import type { Parameter, Session, Statement, TextRow } from './session.ts';
import { type Bracket, type Connection, discarding, Transaction } from './transaction.ts';

export interface TransactionOptions {
  /** 0 for no limit. */
  readonly lockTimeoutMs: number;
  readonly discard?: boolean;
}

const PROBE_TIMEOUT_MS = 2000;
// A server that freezes in the middle of a transaction must not keep its rows locked for ever.
const IDLE_IN_TRANSACTION_MS = 60_000;

/** Every so many transactions plan afresh. It is a prime, so that the turn comes to each connection. */
export const TRANSACTIONS_PER_PLAN = 101;

const PROBE = `
  select pg_backend_pid() as pid, current_setting('server_version_num') as version,
         exists (select from pg_extension where extname = 'citus') as citus`;

/** A pool of connections. */
export class Database implements Session {
  readonly #pool: Sql;
  #prepares = false;
  #hasCitus = false;
  #transactions = 0;
  /** How many commits have given up waiting for a synchronous standby. */
  #unconfirmedCommits = 0;

  private constructor(url: string, options: PoolOptions) {
    this.#pool = createPool(url, options, ({ routine }) => {
      if (routine === 'SyncRepWaitForLSN') this.#unconfirmedCommits += 1;
    });
  }

  static async connect(url: string, options: PoolOptions): Promise<Database> {
    const database = new Database(url, options);
    const pool = database.#pool;
    try {
      const probe = await pool.unsafe(PROBE);
      if (Number(probe[0]?.version) < 150_000) throw new Error('PostgreSQL 15 or later is needed');
      // A pooler greets its clients with a process id of its own, and may not keep prepared statements.
      database.#prepares = probe[0]?.pid === probe.state.pid;
      database.#hasCitus = probe[0]?.citus;
      return database;
    } catch (error) {
      await pool.end({ timeout: 0 });
      const { host, port, database: name } = pool.options;
      const hosts = host.map((each, position) => `${each}:${port[position]}`).join();
      const { code, message } = new DatabaseFailure(error);
      // That is how the driver reports a host that it has turned down.
      const reason = code === 'CONNECTION_DESTROYED' ? 'only a standby answers' : message;
      throw new SetupError(`Cannot use the database at ${hosts}/${name}: ${reason}`);
    }
  }

  /** Whether the extension was there when the pool connected. */
  get hasCitus(): boolean {
    return this.#hasCitus;
  }

  run(statement: Statement, ...parameters: Parameter[]): Promise<readonly TextRow[]> {
    return this.#answerOf(this.#query(this.#pool, statement, parameters));
  }

  async transaction<Result>(
    options: TransactionOptions,
    work: (transaction: Transaction) => Promise<Result>,
  ): Promise<Result> {
    // Reserved rather than `sql.begin`, whose BEGIN and COMMIT each take a round trip of their own.
    const connection = await this.#pool.reserve().catch(rethrow);
    const session: Connection = {
      run: (statement, ...parameters) => this.#answerOf(this.#query(connection, statement, parameters)),
      runTogether: (calls) => {
        const batch = connection.batch(calls.map((call) => this.#query(connection, ...call)));
        return this.#answerOf(batch).then((answers) => answers.at(-1) ?? []);
      },
    };
    try {
      return await new Transaction(session).within(this.#bracketFor(options), (transaction) => {
        if (++this.#transactions % TRANSACTIONS_PER_PLAN === 0) transaction.planAfresh();
        return work(transaction);
      });
    } finally {
      connection.release();
    }
  }

  /** False when it is out of reach, slow to answer, or read-only. */
  takesWrites(): Promise<boolean> {
    const answer = this.run("select current_setting('transaction_read_only')").then(
      ([row]) => row?.[0] === 'off',
      () => false,
    );
    return Promise.race([answer, sleep(PROBE_TIMEOUT_MS, false, { ref: false })]);
  }

  close(): Promise<void> {
    return this.#pool.end({ timeout: 5 });
  }

  #query(sql: Pick<Sql, 'unsafe'>, statement: Statement, parameters: Parameter[]): PendingQuery<TextRow[]> {
    const query =
      typeof statement === 'string'
        ? sql.unsafe<TextRow[]>(statement, parameters, { prepare: this.#prepares })
        : sql.unsafe<TextRow[]>(statement.unprepared, parameters);
    // The types would not let its result into a batch, but it is the same query.
    query.values();
    return query;
  }

  #answerOf<Answer>(answering: Promise<Answer>): Promise<Answer> {
    const unconfirmedBefore = this.#unconfirmedCommits;
    // A commit whose wait for the standby is cancelled, as our own timeout does, succeeds with a warning.
    // The driver does not say whose warning it is, so all that was under way counts as unanswered.
    const unlessUnconfirmed = (answer: Answer): Answer =>
      this.#unconfirmedCommits === unconfirmedBefore
        ? answer
        : rethrow({
            code: 'COMMIT_UNCONFIRMED',
            message: 'the synchronous standby did not confirm a commit',
          });
    return answering.then(unlessUnconfirmed, rethrow);
  }

  #bracketFor({ lockTimeoutMs, discard }: TransactionOptions): Bracket {
    const open = [
      // A lookup after a lost race must see the winner's row, whatever the database's default isolation.
      'begin isolation level read committed',
      // Rows are locked on Citus's workers.
      ...(this.#hasCitus ? ["set local citus.propagate_set_commands = 'local'"] : []),
      `set local lock_timeout = ${lockTimeoutMs}`,
      `set local idle_in_transaction_session_timeout = ${IDLE_IN_TRANSACTION_MS}`,
    ];
    const bracket = { open, keep: ['commit'], undo: ['rollback'] };
    return discard ? discarding(bracket) : bracket;
  }
}

function rethrow(error: unknown): never {
  throw new DatabaseFailure(error);
}
