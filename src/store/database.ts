import { setTimeout as sleep } from 'node:timers/promises';
import postgres, { type Sql } from 'postgres';
import { SetupError } from '../errors.ts';
import { DatabaseFailure } from './failure.ts';
import type { Parameter, Session, Statement, TextRow } from './session.ts';
import { type Bracket, discarding, Transaction } from './transaction.ts';

export interface DatabaseOptions {
  readonly poolSize: number;
  /** 0 for no limit. */
  readonly statementTimeoutMs: number;
}

export interface TransactionOptions {
  /** 0 for no limit. */
  readonly lockTimeoutMs: number;
  readonly discard?: boolean;
}

const CONNECT_TIMEOUT_SECONDS = 5;
const PROBE_TIMEOUT_MS = 2000;
// A server that freezes in the middle of a transaction must not keep its rows locked for ever.
const IDLE_IN_TRANSACTION_MS = 60_000;

/** A pool of connections. */
export class Database implements Session {
  readonly #pool: Sql;
  readonly #prepares: boolean;

  private constructor(pool: Sql, { prepares }: { prepares: boolean }) {
    this.#pool = pool;
    this.#prepares = prepares;
  }

  static async connect(url: string, options: DatabaseOptions): Promise<Database> {
    const pool = createPool(url, options);
    try {
      const probe = await pool.unsafe(
        "select pg_backend_pid() as pid, current_setting('server_version_num') as version",
      );
      if (Number(probe[0]?.version) < 150_000) throw new Error('PostgreSQL 15 or later is needed');
      // A pooler greets its clients with a process id of its own, and may not keep prepared statements.
      return new Database(pool, { prepares: probe[0]?.pid === probe.state.pid });
    } catch (error) {
      await pool.end({ timeout: 0 });
      const { host, port, database } = pool.options;
      const hosts = host.map((name, position) => `${name}:${port[position]}`).join();
      throw new SetupError(
        `Cannot use the database at ${hosts}/${database}: ${new DatabaseFailure(error).message}`,
      );
    }
  }

  run(statement: Statement, ...parameters: Parameter[]): Promise<readonly TextRow[]> {
    return this.#runOn(this.#pool, statement, parameters);
  }

  async transaction<Result>(
    options: TransactionOptions,
    work: (transaction: Transaction) => Promise<Result>,
  ): Promise<Result> {
    // Reserved rather than `sql.begin`, whose BEGIN and COMMIT each take a round trip of their own.
    const connection = await this.#pool.reserve().catch(rethrow);
    const session: Session = {
      run: (statement, ...parameters) => this.#runOn(connection, statement, parameters),
    };
    try {
      return await new Transaction(session).within(bracketFor(options), work);
    } finally {
      connection.release();
    }
  }

  /** False when it is out of reach, slow to answer, or a standby. */
  takesWrites(): Promise<boolean> {
    const answer = this.run('select pg_is_in_recovery()::text').then(
      ([row]) => row?.[0] === 'false',
      () => false,
    );
    return Promise.race([answer, sleep(PROBE_TIMEOUT_MS, false, { ref: false })]);
  }

  close(): Promise<void> {
    return this.#pool.end({ timeout: 5 });
  }

  #runOn(
    sql: Pick<Sql, 'unsafe'>,
    statement: Statement,
    parameters: Parameter[],
  ): Promise<readonly TextRow[]> {
    const query =
      typeof statement === 'string'
        ? sql.unsafe(statement, parameters, { prepare: this.#prepares })
        : sql.unsafe(statement.unprepared, parameters);
    return query.values().execute().catch(rethrow);
  }
}

function bracketFor({ lockTimeoutMs, discard }: TransactionOptions): Bracket {
  // A lookup after a lost race must see the winner's row, whatever the database's default isolation.
  const begin = `begin isolation level read committed;
    set local lock_timeout = ${lockTimeoutMs};
    set local idle_in_transaction_session_timeout = ${IDLE_IN_TRANSACTION_MS}`;
  const bracket = { open: [begin], keep: ['commit'], undo: ['rollback'] };
  return discard ? discarding(bracket) : bracket;
}

function createPool(url: string, { poolSize, statementTimeoutMs }: DatabaseOptions): Sql {
  try {
    if (!/^postgres(ql)?:\/\//.test(url)) throw new TypeError('not a PostgreSQL URL');
    return postgres(url, {
      max: poolSize,
      connect_timeout: CONNECT_TIMEOUT_SECONDS,
      queue_timeout: statementTimeoutMs / 1000,
      query_timeout: statementTimeoutMs / 1000,
      target_session_attrs: 'read-write',
      fetch_types: false,
      onnotice: () => {},
      connection: { application_name: 'upsertql' },
    });
  } catch {
    // The driver's own message would repeat the URL, password and all.
    throw new SetupError('The database URL must look like postgres://user:password@host:5432/database.');
  }
}

function rethrow(error: unknown): never {
  throw new DatabaseFailure(error);
}
