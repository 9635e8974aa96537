import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import { expect, test } from 'vitest';
import { createUpsertql, defineResource } from '../../src/index.ts';
import { useDatabase } from '../support/database.ts';

const database = useDatabase(`
  create table unindexed (code text primary key, email text);
  create table deferred (code text primary key, email text constraint deferred_email unique deferrable);
  create table plain (code text primary key, email text unique)`);

const table = (name, more = {}) =>
  pgTable(name, { code: text().primaryKey(), email: text().unique(), ...more });

async function start(...resources) {
  const upsertql = createUpsertql({ resources, databaseUrl: database.url });
  await upsertql.ready().finally(() => upsertql.close());
}

test.each([
  ['unindexed', /no unique index on \("email"\)/],
  ['deferred', /deferred_email is deferrable/],
])('the %s key stops the start, with SQL that mends it', async (name, cause) => {
  const resource = defineResource(table(name));

  const error = await start(resource).catch((thrown) => thrown);
  expect(error).toMatchObject({ name: 'SetupError', message: expect.stringMatching(cause) });

  await database.sql.unsafe(error.message.split('Run:')[1]);
  await expect(start(resource)).resolves.toBeUndefined();
});

test.each([
  ['a missing table', [defineResource(table('absent'))], 'no table "absent"'],
  ['a missing column', [defineResource(table('plain', { age: integer() }))], 'no column "age"'],
  [
    'another type',
    [defineResource(table('plain', { email: integer() }))],
    'email is integer in the Drizzle table, but text',
  ],
  [
    'one name twice',
    [defineResource(table('plain')), defineResource(table('other'), { name: 'Plain' })],
    'both called Plain',
  ],
  [
    'a misspelt field',
    [defineResource(table('plain'), { fieldAccess: { emial: { read: [] } } })],
    '"emial" in fieldAccess is unknown',
  ],
  [
    'a misspelt action',
    [defineResource(table('plain'), { access: { write: [] } })],
    '"write" in access is unknown',
  ],
  [
    'an async rule',
    [defineResource(table('plain'), { access: { read: async () => true } })],
    'must not be async',
  ],
  [
    'a strategy of another kind',
    [defineResource(table('plain'), { merge: { fields: { email: 'INCREMENT' } } })],
    'email cannot be merged by INCREMENT',
  ],
  [
    'an inherited name',
    [defineResource(table('plain', { constructor: text('email') }))],
    'has a constructor',
  ],
  ['a bare table', [table('plain')], 'must be defineResource(table)'],
])('%s stops the start, and is named', async (_, resources, message) => {
  await expect(start(...resources)).rejects.toThrow(message);
});
