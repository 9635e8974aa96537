import { sql } from 'drizzle-orm';
import {
  bigint,
  boolean,
  customType,
  date,
  integer,
  pgSchema,
  pgTable,
  primaryKey,
  serial,
  text,
  unique,
  uniqueIndex,
} from 'drizzle-orm/pg-core';
import { expect, test } from 'vitest';
import { defineResource } from '../../src/index.ts';
import { useServer } from '../support/server.ts';

const citext = customType({ dataType: () => 'citext' });
const id = () => serial().primaryKey();

const tables = [
  pgTable('labels', { item: text().notNull(), tag: text().notNull() }, (t) => [
    primaryKey({ columns: [t.item, t.tag] }),
  ]),
  pgTable('rates', { id: id(), country: text().notNull(), region: text(), percent: integer() }, (t) => [
    unique('rates_place_key').on(t.country, t.region).nullsNotDistinct(),
  ]),
  pgTable('zones', { id: id(), country: text().notNull(), region: text() }, (t) => [
    unique('zones_place_key').on(t.country, t.region),
  ]),
  pgTable(
    'users',
    { id: id(), email: text().notNull(), deleted: boolean().notNull().default(false), note: text() },
    (t) => [uniqueIndex().on(t.email).where(sql`not deleted`)],
  ),
  pgTable('logins', { id: id(), email: text().notNull(), visits: integer() }, (t) => [
    uniqueIndex('logins_email').on(sql`lower(${t.email})`),
  ]),
  pgTable('mailboxes', { id: id(), email: citext().notNull().unique(), visits: integer() }),
  pgTable('readings', { sensor: text().notNull(), day: date().notNull(), value: integer() }, (t) => [
    primaryKey({ columns: [t.sensor, t.day] }),
  ]),
  pgTable('accounts', { number: bigint({ mode: 'bigint' }).primaryKey(), note: text() }),
  pgSchema('Back Office').table('tickets', {
    code: text('Ticket Code').primaryKey(),
    order: integer(),
    dueDay: date('dueDay'),
    openedBy: text(),
  }),
];

const api = useServer({
  config: { resources: tables.map((table) => defineResource(table)), casing: 'snake_case' },
  ddl: `
    create extension citext;
    create table labels (item text, tag text, primary key (item, tag));
    create table rates (id serial primary key, country text not null, region text, percent integer,
                        constraint rates_place_key unique nulls not distinct (country, region));
    create table zones (id serial primary key, country text not null, region text, constraint zones_place_key unique (country, region));
    create table users (id serial primary key, email text not null, deleted boolean not null default false, note text);
    create unique index on users (email) where not deleted;
    create table logins (id serial primary key, email text not null, visits integer);
    create unique index logins_email on logins (lower(email));
    create table mailboxes (id serial primary key, email citext not null unique, visits integer);
    create table readings (sensor text, day date, value integer, primary key (sensor, day)) partition by range (day);
    create table readings_2025 partition of readings for values from ('2025-01-01') to ('2026-01-01');
    create table accounts (number bigint primary key, note text);
    create schema "Back Office";
    create table "Back Office".tickets ("Ticket Code" text primary key, "order" integer, "dueDay" date, opened_by text)`,
});

test('a row that is all key is created once, and then returned', async () => {
  const upsert = () => api.admin.of('Label', 'item tag').upsert({ itemTag: { item: 'a', tag: 'b' } });

  expect([await upsert(), await upsert()]).toMatchObject([
    { created: true, node: { item: 'a', tag: 'b' } },
    { created: false, node: { item: 'a', tag: 'b' } },
  ]);
});

test('a null in a key is refused, unless the index counts nulls as equal', async () => {
  const where = { place: { country: 'DE', region: null } };
  const rates = api.admin.of('Rate', 'percent');
  await rates.upsert({ place: { country: 'DE', region: 'BY' } }, { percent: 7 });

  expect((await rates.upsert(where, { percent: 16 })).outcome).toBe('CREATED');
  expect((await rates.upsert(where, { percent: 19 })).outcome).toBe('UPDATED');
  expect(await api.sql`select region, percent from rates order by 1`.values()).toEqual([
    ['BY', 7],
    [null, 19],
  ]);
  expect(await api.admin.of('Zone').refused.upsert(where)).toMatchObject({ code: 'INVALID_INPUT' });
});

test('a partial index leaves the rows outside it alone', async () => {
  const users = api.admin.of('User');
  const where = { email: 'a@x.test' };
  await users.upsert(where, { note: 'old' });
  await users.upsert(where, { deleted: true });

  expect((await users.upsert(where, { note: 'new' })).outcome).toBe('CREATED');
  expect((await users.upsert(where, { note: 'newer' })).outcome).toBe('UPDATED');
  const { results } = await users.batch([
    { where, data: { deleted: true } },
    { where, data: { note: 'newest' } },
  ]);

  expect(results.map(({ outcome }) => outcome)).toEqual(['UPDATED', 'CREATED']);
  expect(await api.sql`select note, deleted from users order by id`.values()).toEqual([
    ['old', true],
    ['newer', true],
    ['newest', false],
  ]);
});

test.each(['Login', 'Mailbox'])(
  'two spellings of one key of %s are one row: in turn, in a batch and in a race',
  async (name) => {
    const rows = api.admin.of(name, 'email visits');
    const mergeOptions = { fields: { visits: 'INCREMENT' } };
    const visit = (email) => rows.upsert({ email }, { visits: 1 }, mergeOptions);

    await visit('A@x.test');
    expect(await visit('a@x.test')).toMatchObject({ created: false, node: { email: 'A@x.test', visits: 2 } });

    const items = ['B@x.test', 'b@x.test', 'b@X.test'].map((email) => ({
      where: { email },
      data: { visits: 1 },
    }));
    const { results } = await rows.batch(items, { mergeOptions });
    expect(results.map(({ created, node }) => [created, node.visits])).toEqual([
      [true, 1],
      [false, 2],
      [false, 3],
    ]);

    const raced = await Promise.all(['C@x.test', 'c@x.test', 'c@X.test', 'C@X.TEST'].map(visit));
    expect(raced.map(({ node }) => node.visits).sort()).toEqual([1, 2, 3, 4]);
  },
);

test('a partitioned table tells a create from an update, and a row with no partition is refused', async () => {
  const readings = api.admin.of('Reading');
  const on = (day) => ({ sensorDay: { sensor: 's', day } });

  expect((await readings.upsert(on('2025-05-01'), { value: 1 })).created).toBe(true);
  expect((await readings.upsert(on('2025-05-01'), { value: 2 })).outcome).toBe('UPDATED');
  expect(await readings.refused.upsert(on('2031-01-01'))).toMatchObject({
    code: 'INVALID_INPUT',
    message: expect.stringContaining('no partition'),
  });
});

test('bigint keys that one double would hold are two rows', async () => {
  const numbers = ['9007199254740992', '9007199254740993'];
  const { results } = await api.admin
    .of('Account', 'id number')
    .batch(numbers.map((number) => ({ where: { number }, data: {} })));

  expect(results).toMatchObject(numbers.map((number) => ({ created: true, node: { id: number, number } })));
});

test("a node's id finds a row with a natural key, can rename it, and creates nothing", async () => {
  const labels = api.admin.of('Label', 'id item tag');
  const { node } = await labels.upsert({ itemTag: { item: 'x', tag: 'old' } });

  const renamed = await labels.upsert({ id: node.id }, { item: 'x', tag: 'new' });

  expect(renamed).toMatchObject({
    outcome: 'UPDATED',
    changedFields: ['tag'],
    node: { item: 'x', tag: 'new' },
  });
  expect(await labels.find({ id: renamed.node.id })).toEqual(renamed.node);
  expect(await labels.refused.upsert({ id: node.id })).toMatchObject({ code: 'NOT_FOUND' });
});

test('columns may be named anyhow, in any schema', async () => {
  const tickets = api.admin.of('Ticket');
  await tickets.upsert({ code: 't' }, { order: 1, dueDay: '2026-01-01', openedBy: 'Ann' });
  await tickets.upsert({ code: 't' }, { order: 2, dueDay: '2026-02-02', openedBy: 'Bo' });

  expect(await api.sql`select to_json(tickets) as row from "Back Office".tickets`).toEqual([
    { row: { 'Ticket Code': 't', order: 2, dueDay: '2026-02-02', opened_by: 'Bo' } },
  ]);
});

test('an item finds the row that an earlier one renamed by its id', async () => {
  const accounts = api.admin.of('Account');
  await accounts.upsert({ number: '70' });

  const { counts } = await accounts.batch(
    [
      { where: { id: '70' }, data: { number: '71' } },
      { where: { number: '71' }, data: { note: 'found' } },
    ],
    { mergeOptions: { onMissing: 'SKIP' } },
  );

  expect(counts.updated).toBe(2);
});
