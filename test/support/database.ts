import { randomBytes } from 'node:crypto';
import postgres from 'postgres';
import { afterAll, beforeAll, expect, inject, vi } from 'vitest';
import { formCluster, migrateAndDistribute, onCitus } from './citus.ts';

export function connect(url, options = {}) {
  return postgres(url, { onnotice: () => {}, max: 4, ...options });
}

/** A new, empty database. Dropping it fails if the product has left a connection open. */
export async function createDatabase() {
  const nodeUrls = inject('nodeUrls');
  const admins = nodeUrls.map((url) => connect(url, { max: 1 }));
  const [admin] = admins;
  const name = `test_${randomBytes(6).toString('hex')}`;
  await Promise.all(admins.map((node) => node.unsafe(`create database ${name}`)));
  const urls = nodeUrls.map((url) => Object.assign(new URL(url), { pathname: name }).href);
  if (onCitus) await formCluster(urls);
  const [url] = urls;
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
        for (const node of admins) {
          await node.unsafe(`drop database ${name} with (force)`);
          await node.end();
        }
      }
    },
  };
}

/** A database for this file or `describe`, with `ddl` run in it. With none, Citus gets the starter's tables, sharded. */
export function useDatabase(ddl = '') {
  const database = {} as Awaited<ReturnType<typeof createDatabase>>;
  beforeAll(async () => {
    Object.assign(database, await createDatabase());
    if (ddl) await database.sql.unsafe(ddl);
    else if (onCitus) await migrateAndDistribute(database.url);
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

/** Returns once this many of the database's sessions have been waiting for a lock for so long. */
export function untilBlocked(sql, sessions = 1, atLeast = '0') {
  const activity = sql(onCitus ? 'citus_stat_activity' : 'pg_stat_activity');
  const waiting = () =>
    sql`select from ${activity} where datname = current_database() and wait_event_type = 'Lock'
        and query_start <= clock_timestamp() - ${atLeast}::interval`;
  return expect
    .poll(async () => (await waiting()).length, { timeout: 30_000, interval: 10 })
    .toBeGreaterThanOrEqual(sessions);
}
