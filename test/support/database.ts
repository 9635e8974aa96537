import { randomBytes } from 'node:crypto';
import postgres from 'postgres';
import { afterAll, beforeAll, expect, inject, vi } from 'vitest';

export function connect(url, options = {}) {
  return postgres(url, { onnotice: () => {}, max: 4, ...options });
}

/** A new, empty database. Dropping it fails if the product has left a connection open. */
export async function createDatabase() {
  const admin = connect(inject('postgresUrl'), { max: 1 });
  const name = `test_${randomBytes(6).toString('hex')}`;
  await admin.unsafe(`create database ${name}`);
  const url = Object.assign(new URL(inject('postgresUrl')), { pathname: name }).href;
  const sql = connect(url);
  const leaked = () =>
    admin`select pid from pg_stat_activity where datname = ${name} and application_name = 'upsertql'`;
  return {
    url,
    sql,
    async drop() {
      await sql.end();
      try {
        await vi.waitFor(async () => expect(await leaked(), 'leaked connections').toHaveLength(0), {
          timeout: 10_000,
        });
      } finally {
        await admin.unsafe(`drop database ${name} with (force)`);
        await admin.end();
      }
    },
  };
}

/** A database for this file or `describe`, with `ddl` run in it. */
export function useDatabase(ddl = '') {
  const database = {} as Awaited<ReturnType<typeof createDatabase>>;
  beforeAll(async () => {
    Object.assign(database, await createDatabase());
    if (ddl) await database.sql.unsafe(ddl);
  });
  afterAll(() => database.drop());
  return database;
}

/** Runs `hold` in a transaction that stays open until the function that comes back is called. */
export async function holdTransaction(sql, hold) {
  const connection = await sql.reserve();
  await connection`begin`;
  await hold(connection);
  return async (ending = 'commit') => {
    await connection.unsafe(ending);
    connection.release();
  };
}

/** Returns once this many of the database's sessions are waiting for a lock. */
export function untilBlocked(sql, sessions = 1) {
  const waiting = () =>
    sql`select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`;
  return expect
    .poll(async () => (await waiting()).length, { timeout: 30_000, interval: 10 })
    .toBeGreaterThanOrEqual(sessions);
}
