import { fileURLToPath } from 'node:url';
import { type MigrationMeta, readMigrationFiles } from 'drizzle-orm/migrator';
import { SetupError } from '../errors.ts';
import { Database } from './database.ts';
import { DatabaseFailure } from './failure.ts';
import type { Session } from './session.ts';

const OWN_MIGRATIONS = fileURLToPath(new URL('../../drizzle/upsertql', import.meta.url));
const INSUFFICIENT_PRIVILEGE = '42501';

const CREATE_JOURNAL = `
  create schema if not exists upsertql;
  create table if not exists upsertql.migrations (
    source text not null,
    written_at bigint not null,
    hash text not null,
    applied_at timestamptz not null default now(),
    primary key (source, written_at)
  )`;

type Migration = MigrationMeta & { readonly source: 'upsertql' | 'config' };

/**
 * Applies our own migrations and then the config's, all or none, and says how many. Drizzle's migrator
 * takes no lock, and needs the right to create tables even when there is nothing to do.
 */
export async function migrate(url: string, configFolder: string | undefined): Promise<number> {
  const all = [...read('upsertql', OWN_MIGRATIONS), ...(configFolder ? read('config', configFolder) : [])];
  const database = await Database.connect(url, { poolSize: 1, statementTimeoutMs: 0 });
  try {
    if ((await pendingOf(database, all)).length === 0) return 0;
    return await changeSchema(database, async (transaction) => {
      await transaction.run({ unprepared: CREATE_JOURNAL });
      const pending = await pendingOf(transaction, all);
      for (const { source, folderMillis, hash, sql } of pending) {
        for (const statement of sql) await transaction.run({ unprepared: statement });
        await transaction.run(
          'insert into upsertql.migrations (source, written_at, hash) values ($1, $2, $3)',
          source,
          String(folderMillis),
          hash,
        );
      }
      return pending.length;
    });
  } catch (error) {
    if (!(error instanceof DatabaseFailure)) throw error;
    const advice =
      error.code === INSUFFICIENT_PRIVILEGE
        ? ' Run `upsertql migrate --grant <this role>` as the owner.'
        : '';
    throw new SetupError(`Cannot migrate the database: ${error.message}.${advice}`);
  } finally {
    await database.close();
  }
}

/** A transaction for DDL. Only one runs at a time, however many servers start together. */
export function changeSchema<Result>(
  database: Database,
  work: (transaction: Session) => Promise<Result>,
): Promise<Result> {
  return database.transaction({ lockTimeoutMs: 0 }, async (transaction) => {
    await transaction.run("select pg_advisory_xact_lock(hashtext('upsertql.migrations'))::text");
    // Citus cannot change a type or a reference table in a transaction that has used parallel connections.
    if (database.hasCitus) await transaction.run("set local citus.multi_shard_modify_mode = 'sequential'");
    return work(transaction);
  });
}

function read(source: Migration['source'], migrationsFolder: string): Migration[] {
  try {
    return readMigrationFiles({ migrationsFolder }).map((migration) => ({ ...migration, source }));
  } catch {
    throw new SetupError(`${migrationsFolder} is not a folder of drizzle-kit migrations.`);
  }
}

async function pendingOf(session: Session, all: readonly Migration[]): Promise<Migration[]> {
  // Read from the catalog's tables: `to_regclass` may answer from a cache older than the lock.
  const journal = await session.run(
    "select from pg_tables where schemaname = 'upsertql' and tablename = 'migrations'",
  );
  const rows =
    journal.length > 0 ? await session.run('select source, written_at::text from upsertql.migrations') : [];
  const applied = new Set(rows.map((row) => row.join()));
  return all.filter(({ source, folderMillis }) => !applied.has(`${source},${folderMillis}`));
}
