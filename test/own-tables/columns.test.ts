import { randomUUID } from 'node:crypto';
import { sql } from 'drizzle-orm';
import {
  customType,
  date,
  integer,
  interval,
  json,
  numeric,
  pgEnum,
  pgTable,
  serial,
  text,
  time,
  timestamp,
  varchar,
} from 'drizzle-orm/pg-core';
import { expect, test } from 'vitest';
import { defineResource } from '../../src/index.ts';
import { useServer } from '../support/server.ts';

const typed = (name) => customType({ dataType: () => name })();
const mood = pgEnum('mood', ['happy', 'so-so', '1st']);

const tables = [
  pgTable('counters', { id: serial().primaryKey(), name: text().notNull().unique(), count: integer() }),
  pgTable('posts', {
    id: text().primaryKey().$defaultFn(randomUUID),
    slug: text().notNull().unique(),
    title: text(),
    born: timestamp({ withTimezone: true }).$defaultFn(() => new Date()),
    token: text().$onUpdate(randomUUID),
    touched: timestamp({ mode: 'string' }).$onUpdate(() => new Date().toISOString()),
    day: date().$defaultFn(() => new Date().toISOString()),
  }),
  pgTable('boxes', {
    id: integer().primaryKey().generatedAlwaysAsIdentity(),
    code: text().notNull().unique(),
    side: integer(),
    area: integer().generatedAlwaysAs(sql`side * side`),
    inserts: integer().notNull().default(0),
    audited: integer(),
  }),
  pgTable('samples', {
    name: text().primaryKey(),
    doc: json(),
    moods: mood().array(),
    price: numeric({ precision: 6, scale: 2 }),
    short: varchar({ length: 3 }),
    day: date(),
    clock: time(),
    local: timestamp(),
    span: interval(),
    bytes: typed('bytea'),
    during: typed('int4range'),
    boxes: typed('box').array(),
    percent: integer(),
    cash: typed('money'),
    ratio: typed('float8'),
    period: typed('tsrange'),
    second: timestamp({ withTimezone: true, precision: 0 }),
    route: typed('jsonpath'),
    loose: text(),
  }),
];

const api = useServer({
  config: { resources: tables.map((table) => defineResource(table)) },
  ddl: `
    create table counters (id serial primary key, name text not null unique, count integer);
    create table posts (id text primary key, slug text not null unique, title text, born timestamptz, token text,
                        touched timestamp, day date);
    create table boxes (id integer primary key generated always as identity, code text not null unique, side integer,
                        area integer generated always as (side * side) stored, inserts integer not null default 0, audited integer);
    create function count_insert() returns trigger language plpgsql as 'begin new.inserts := new.inserts + 1; return new; end';
    create trigger count_insert before insert on boxes for each row execute function count_insert();
    create function audit() returns trigger language plpgsql as 'begin update boxes set audited = new.side where id = new.id; return null; end';
    create trigger audit after insert or update of side on boxes for each row execute function audit();
    create type mood as enum ('happy', 'so-so', '1st');
    create collation loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    create domain percentage as integer check (value between 0 and 100);
    create table samples (name text primary key, doc json, moods mood[], price numeric(6, 2), short varchar(3), day date,
                          clock time, local timestamp, span interval, bytes bytea, during int4range, boxes box[], percent percentage,
                          cash money, ratio float8, period tsrange, second timestamptz(0), route jsonpath, loose text collate loose)`,
});

test('updates use up no serial values', async () => {
  const counters = api.admin.of('Counter');
  await counters.upsert({ name: 'a' });
  await counters.batch(
    Array.from({ length: 1000 }, (_, count) => ({ where: { name: 'a' }, data: { count } })),
  );

  expect((await counters.upsert({ name: 'b' })).node).toEqual({ id: '2' });
});

test('$defaultFn runs for a new row only, and $onUpdate for a real change only', async () => {
  const write = async (title) =>
    (await api.admin.of('Post', 'id born token').upsert({ slug: 'a' }, { title })).node;
  const created = await write('one');

  expect(created).toEqual({ id: expect.any(String), born: expect.any(String), token: expect.any(String) });
  expect(await write('one')).toEqual(created);
  expect(await write('two')).toEqual({ ...created, token: expect.not.stringContaining(created.token) });
});

test('what the database computes is not writable and comes back fresh, and an update runs no insert trigger', async () => {
  const boxes = api.admin.of('Box', 'id area inserts audited');

  expect((await boxes.upsert({ code: 'a' }, { side: 2 })).node).toEqual({
    id: '1',
    area: 4,
    inserts: 1,
    audited: 2,
  });
  expect((await boxes.upsert({ code: 'a' }, { side: 3 })).node).toEqual({
    id: '1',
    area: 9,
    inserts: 1,
    audited: 3,
  });
  for (const field of ['id', 'area'])
    expect(await boxes.refused.upsert({ code: 'a' }, { [field]: 5 })).toMatchObject({
      code: 'INVALID_INPUT',
      field,
    });
});

test.each([
  ['doc', { b: 1, a: [null] }, { a: [null], b: 1 }, '{"b":1,"a":[null]}'],
  ['moods', ['SO_SO', '_1ST'], [], '{so-so,1st}'],
  ['price', '1.50', '1.5', '1.50'],
  ['day', '2026-02-28', '2026-02-28', '2026-02-28'],
  ['clock', '08:00:00.000001', '08:00:00.000001', '08:00:00.000001'],
  ['local', '2026-03-29T02:30:00', '2026-03-29T02:30:00.000', '2026-03-29 02:30:00'],
  ['span', '01:30:00', '90 minutes', '01:30:00'],
  ['cash', '$1,200.50', '01200.500', '$1,200.50'],
  ['bytes', 'AP8=', 'AP8=', '\\x00ff'],
  ['boxes', ['(1,1),(0,0)', '(3,3),(2,2)'], ['(0,0),(1,1)'], '{(1,1),(0,0);(3,3),(2,2)}'],
  ['during', '[1,4)', '[1,3]', '[1,4)'],
])('%s is stored as sent, and an equal value changes nothing', async (field, value, equal, inSql) => {
  const samples = api.admin.of('Sample', field);

  expect((await samples.upsert({ name: field }, { [field]: value })).node).toEqual({ [field]: value });
  expect((await samples.upsert({ name: field }, { [field]: equal })).outcome).toBe('UNCHANGED');
  expect(await api.sql`select ${api.sql(field)}::text from samples where name = ${field}`.values()).toEqual([
    [inSql],
  ]);
});

test('an empty list of enums clears under REPLACE', async () => {
  const samples = api.admin.of('Sample', 'moods');
  await samples.upsert({ name: 'cleared' }, { moods: ['happy'] });

  expect((await samples.upsert({ name: 'cleared' }, { moods: [] }, { lists: 'REPLACE' })).node).toEqual({
    moods: [],
  });
});

test.each([
  ['price', '1.505'],
  ['price', '10000'],
  ['short', 'four'],
  ['day', '2026-02-30'],
  ['local', '2026-03-01T08:00:00Z'],
  ['span', 'a while'],
  ['span', '0.0000001 seconds'],
  ['span', '1.01 years'],
  ['period', '[2026-03-01 08:00:00.0000001,)'],
  ['cash', '1.005'],
  ['cash', '0.004'],
  ['during', '[4,1)'],
  ['percent', 101],
])('%s refuses %s, by name', async (field, value) => {
  expect(await api.admin.of('Sample').refused.upsert({ name: 'bad' }, { [field]: value })).toMatchObject({
    code: 'INVALID_INPUT',
    field,
  });
});

test.each([
  ['moods', '{happy,NULL}', 'null in it'],
  ['moods', '{{happy}}', 'list of lists'],
  ['moods', '{glum}', 'label'],
  ['ratio', 'NaN', 'NaN'],
])('%s, which another program set to %s, says why it cannot be shown', async (field, stored, cause) => {
  await api.sql`alter type mood add value if not exists 'glum'`;
  await api.sql.unsafe(`insert into samples (name, ${field}) values ('${stored}', '${stored}')`);

  expect(await api.admin.of('Sample', field).refused.find({ name: stored })).toEqual({
    code: 'INTERNAL',
    field,
    message: expect.stringContaining(cause),
  });
});

test('a write leaves the text of a json column that it did not touch', async () => {
  await api.sql`insert into samples (name, doc) values ('spaced', '{ "a" :  1.0 }')`;
  await api.admin.of('Sample').upsert({ name: 'spaced' }, { short: 'x' });

  expect(await api.sql`select doc::text from samples where name = 'spaced'`).toEqual([
    { doc: '{ "a" :  1.0 }' },
  ]);
});

test('a repeated key sees what a trigger stored, even one that was made after the start', async () => {
  await api.sql.unsafe(`
    create function double_count() returns trigger language plpgsql as 'begin new.count := 2 * new.count; return new; end';
    create trigger double_count before update on counters for each row execute function double_count()`);
  const items = Array(4).fill({ where: { name: 'doubled' }, data: { count: 1 } });

  const { results } = await api.admin
    .of('Counter', 'count')
    .batch(items, { mergeOptions: { fields: { count: 'INCREMENT' } } });

  expect(results.map(({ node }) => node.count)).toEqual([1, 4, 10, 22]);
});

test.each([
  { price: { gt: '9.995' } },
  { second: { lt: '2026-01-01T00:00:00.123Z' } },
  { short: { in: ['b', 'too long'] } },
  { route: { eq: '$.a' } },
  { loose: { contains: 'ai', startsWith: 'P' } },
])('the filter %j compares', async (filter) => {
  const data = { price: '10', second: '2026-01-01T00:00:00Z', short: 'b', route: '$.a', loose: 'Plain' };
  await api.admin.of('Sample').upsert({ name: 'filtered' }, data);

  expect(
    await api.admin.data('query ($filter: SampleFilter) { samples(filter: $filter) { nodes { name } } }', {
      filter,
    }),
  ).toEqual({ nodes: [{ name: 'filtered' }] });
});
