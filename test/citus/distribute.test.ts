import { integer, pgTable, primaryKey, text, timestamp, unique, uuid } from 'drizzle-orm/pg-core';
import { expect, onTestFinished, test } from 'vitest';
import { defineConfig, defineResource } from '../../src/index.ts';
import { migrateAndDistribute } from '../support/citus.ts';
import { runCli } from '../support/cli.ts';
import { createDatabase } from '../support/database.ts';
import { readChanges } from '../support/product-feed.ts';
import { serve } from '../support/server.ts';

async function newDatabase(ddl = '') {
  const database = await createDatabase();
  onTestFinished(() => database.drop());
  if (ddl) await database.sql.unsafe(ddl);
  return database;
}

async function start(url, options?) {
  const server = await serve(url, options);
  onTestFinished(() => server.close());
  return server;
}

const foreignKeysOf = (sql) =>
  sql`select conname, pg_get_constraintdef(oid) from pg_constraint where contype = 'f' and connamespace = 'public'::regnamespace order by conname`;

test('a database in use is sharded with its rows, history and foreign keys, once', async () => {
  const { url, sql } = await newDatabase();
  const before = await serve(url);
  const owner = { where: { entityId: 'e1' }, data: { entityType: 'USER' } };
  await before.as({}).of('Instrument').upsert({ instrumentId: 'i1' }, { owner });
  const feed = await readChanges(before.as({}));
  await before.close();
  const foreignKeys = await foreignKeysOf(sql);

  const run = () => runCli(['migrate', '--distribute'], { env: { DATABASE_URL: url } });
  const runs = await Promise.all([run(), run()]);

  expect(runs.map(({ status, stderr }) => [status, stderr])).toEqual([
    [0, ''],
    [0, ''],
  ]);
  expect(runs.map(({ stdout }) => stdout.split('\n')[1]).sort()).toEqual([
    expect.stringMatching(/^Distributed upsertql.changes, .*products/),
    'Every table is distributed already.',
  ]);
  expect(await sql`select distinct distribution_column, colocation_id from citus_tables`).toEqual([
    { distribution_column: 'tenant', colocation_id: expect.any(Number) },
  ]);
  const local = await sql`
    select tablename from pg_tables where schemaname in ('public', 'upsertql')
    and format('%I.%I', schemaname, tablename)::regclass not in (select table_name from citus_tables) order by 1`;
  expect(local.map(({ tablename }) => tablename)).toEqual(['api_keys', 'migrations']);
  expect(await foreignKeysOf(sql)).toEqual(foreignKeys);
  expect(
    await sql`select pg_relation_size('entities') + pg_relation_size('upsertql.changes') as bytes`,
  ).toEqual([{ bytes: '0' }]);

  const admin = (await start(url)).as({});
  const instruments = admin.of('Instrument', 'version owner { entityId }');
  expect((await instruments.upsert({ instrumentId: 'i1' }, { status: 'open' })).node).toEqual({
    version: 2,
    owner: { entityId: 'e1' },
  });
  expect(await readChanges(admin, feed.at(-1).cursor)).toMatchObject([{ operation: 'UPDATE', version: 2 }]);
  expect(await admin.of('Entity').refused.remove({ entityId: 'e1' })).toMatchObject({ code: 'CONFLICT' });
});

const lands = pgTable('lands', {
  code: text().primaryKey(),
  name: text().unique(),
  rank: integer(),
  seen: timestamp({ withTimezone: true }),
});
const tenantKeyed = (name) =>
  pgTable(name, { org: uuid().notNull(), code: text().notNull(), other: text(), land: text() }, (table) => [
    primaryKey({ columns: [table.org, table.code] }),
  ]);

test('it takes a uuid tenant, foreign keys in a circle, and a table that all tenants share', async () => {
  const { url, sql } = await newDatabase(`
    create table lands (code text primary key, name text unique, rank integer check (rank > 0), seen timestamptz);
    create table teams (org uuid, code text, other text, land text references lands, primary key (org, code));
    create table "Staff" (like teams including all, foreign key (org, other) references teams);
    alter table teams add foreign key (org, other) references "Staff";
    insert into lands (code) values ('no')`);
  const config = defineConfig({
    resources: [
      defineResource(tenantKeyed('teams'), { tenant: 'org' }),
      defineResource(tenantKeyed('Staff'), { tenant: 'org', name: 'Member' }),
      defineResource(lands),
    ],
  });

  expect(await migrateAndDistribute(url, config)).toEqual(
    expect.arrayContaining(['teams', '"Staff"', 'lands']),
  );

  expect(await migrateAndDistribute(url, config)).toEqual([]);
  expect(await foreignKeysOf(sql)).toHaveLength(3);
  const admin = (await start(url, { config })).as({ tenant: crypto.randomUUID() });
  const [teams, shared] = [admin.of('Team', 'land'), admin.of('Land', 'name seen')];
  expect(await teams.upsert({ code: 'a' })).toMatchObject({ outcome: 'CREATED' });
  expect(await teams.upsert({ code: 'a' }, { land: 'no' })).toMatchObject({ node: { land: 'no' } });
  expect(await teams.refused.upsert({ code: 'a' }, { land: 'se' })).toMatchObject({
    code: 'NOT_FOUND',
    field: 'land',
  });
  const norway = { name: 'Norway', seen: '2024-01-02T03:04:05.000006Z' };
  expect(await shared.upsert({ code: 'no' }, norway)).toMatchObject({ outcome: 'UPDATED', node: norway });
  expect(await shared.refused.upsert({ code: 'se' }, { rank: 0 })).toMatchObject({
    code: 'INVALID_INPUT',
    field: 'rank',
  });
  expect(await shared.refused.remove({ code: 'no' })).toMatchObject({ code: 'CONFLICT' });
  await shared.upsert({ code: 'dk' });
  expect(await shared.remove({ code: 'dk' }, { erase: true })).toMatchObject({ deleted: true });
});

const users = pgTable('users', { org: text().notNull(), code: text().notNull(), email: text() }, (table) => [
  primaryKey({ columns: [table.org, table.code] }),
  unique().on(table.org, table.email),
]);
const USERS =
  'create table users (org text, code text, email text, primary key (org, code), unique (org, email))';
const usersConfig = defineConfig({ resources: [defineResource(users, { tenant: 'org' })] });

test.each([
  [
    'a unique index without the tenant',
    'create unique index on users (email)',
    /Cannot distribute.*(lacks|partition column)/,
  ],
  [
    'a foreign key from a table outside the config',
    'create table notes (org text, code text, constraint about foreign key (org, code) references users)',
    /Cannot distribute the foreign key about from notes to users/,
  ],
  [
    'a trigger',
    'create trigger quiet before update on users for each row execute function suppress_redundant_updates_trigger()',
    /Cannot distribute users: .*triggers/,
  ],
])('%s is refused, and nothing is distributed', async (_, ddl, message) => {
  const { url, sql } = await newDatabase(`${USERS}; ${ddl}`);
  const foreignKeys = await foreignKeysOf(sql);

  await expect(migrateAndDistribute(url, usersConfig)).rejects.toThrow(message);

  expect(await sql`select from pg_dist_partition`).toHaveLength(0);
  expect(await foreignKeysOf(sql)).toEqual(foreignKeys);
});

test('a key that lacks the shard column is refused, by --distribute and at start-up', async () => {
  const { url, sql } = await newDatabase('create table logins (org text not null, code text primary key)');
  const logins = pgTable('logins', { org: text().notNull(), code: text().primaryKey() });
  const config = defineConfig({ resources: [defineResource(logins, { tenant: 'org' })] });
  await expect(migrateAndDistribute(url, config)).rejects.toThrow(/Login.*key code.*org/);

  await sql`select create_distributed_table('logins', 'code')`;

  await expect(serve(url, { config })).rejects.toThrow(
    'Resource Login: the table is sharded by code, which must be the tenant column and part of every key.',
  );
});

test('a table that was spread in another way is refused', async () => {
  const { url } = await newDatabase(`${USERS}; select create_reference_table('users')`);

  await expect(migrateAndDistribute(url, usersConfig)).rejects.toThrow('users: it is already spread');
});
