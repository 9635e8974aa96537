import { sql } from 'drizzle-orm';
import * as pg from 'drizzle-orm/pg-core';
import { describe, expect, onTestFinished, test } from 'vitest';
import { defineResource } from '../../src/index.ts';
import { describeModel } from '../../src/resource/describe-model.ts';
import { examplesFor } from '../../src/server/playground/examples.ts';
import starter from '../../src/starter/config.ts';
import { useDatabase } from '../support/database.ts';
import { serve, useServer } from '../support/server.ts';

const { pgTable, text, integer } = pg;
const mood = pg.pgEnum('mood', ['so-so', 'true']);
const teams = pgTable('teams', {
  id: pg.serial().primaryKey(),
  slug: pg.varchar({ length: 12 }).notNull().unique(),
});
const tables = {
  teams,
  players: pgTable('players', {
    email: text().primaryKey(),
    teamId: integer('team_id')
      .notNull()
      .references(() => teams.id),
    mood: mood().notNull(),
    ratio: pg.numeric({ precision: 2, scale: 2 }).notNull(),
    born: pg.date().notNull(),
    seen: pg.timestamp().notNull(),
    details: pg.jsonb().notNull(),
    token: pg.uuid().notNull(),
  }),
  readings: pgTable(
    'readings',
    { sensor: integer().notNull(), day: pg.date().notNull(), total: pg.bigint({ mode: 'bigint' }) },
    (table) => [pg.primaryKey({ columns: [table.sensor, table.day] })],
  ),
  profiles: pgTable('profiles', {
    teamId: integer('team_id')
      .primaryKey()
      .references(() => teams.id),
    bio: text(),
  }),
  notes: pgTable('notes', { id: pg.uuid().primaryKey().default(sql`gen_random_uuid()`), body: text() }),
  places: pgTable('places', {
    name: text().primaryKey(),
    spot: pg
      .customType({ dataType: () => 'circle' })()
      .notNull(),
  }),
};
const database = useDatabase(`create type mood as enum ('so-so', 'true');
  create table teams (id serial primary key, slug varchar(12) not null unique);
  create table players (email text primary key, team_id integer not null references teams, mood mood not null,
    ratio numeric(2, 2) not null, born date not null, seen timestamp not null, details jsonb not null, token uuid not null);
  create table readings (sensor integer, day date, total bigint, primary key (sensor, day));
  create table profiles (team_id integer primary key references teams, bio text);
  create table notes (id uuid primary key default gen_random_uuid(), body text);
  create table places (name text primary key, spot circle not null)`);

const resourcesOf = (names, options?) => names.map((name) => defineResource(tables[name], options));

/** Runs each example as an admin, and gives their titles. */
async function runExamples(config) {
  const server = await serve(database.url, { config });
  onTestFinished(() => server.close());
  const admin = server.as({});
  const examples = examplesFor(describeModel(config));
  for (const query of examples) {
    if (!/^subscription/m.test(query)) await admin.data(query);
    else {
      const { body, status } = await fetch(`${server.url}/graphql`, {
        method: 'POST',
        headers: {
          'content-type': 'application/json',
          accept: 'text/event-stream, application/graphql-response+json',
          ...(await admin.headers()),
        },
        body: JSON.stringify({ query }),
      });
      await body.cancel();
      expect(status).toBe(200);
    }
  }
  return examples.map((query) => /^\w+ (\w+) \{/m.exec(query)[1]).join(' ');
}

describe('the examples run', () => {
  test('on the starter model', async () => {
    expect(await runExamples(starter)).toBe('Upsert Merge Batch List Watch');
  });

  test('on a row that needs a reference and a value of each type', async () => {
    expect(await runExamples({ resources: resourcesOf(['players', 'teams']) })).toBe(
      'Upsert Merge Batch List Watch',
    );
    expect(await database.sql`select from players`).toHaveLength(3);
  });

  test('and keep nothing where a real row could have their key', async () => {
    await database.sql`insert into readings values (1, '2026-03-01', 7)`;
    expect(await runExamples({ resources: resourcesOf(['readings']) })).toBe('Upsert Merge Batch List Watch');
    expect(await database.sql`select total::int from readings`).toEqual([{ total: 7 }]);
  });

  test('on the resource that can be written, with no history', async () => {
    const resources = resourcesOf(['notes', 'profiles', 'teams'], { history: false });
    expect(await runExamples({ resources })).toBe('Upsert Batch List');
  });

  test.each(['notes', 'places'])('as reads alone on %s, where no row can be made up', async (name) => {
    expect(await runExamples({ resources: resourcesOf([name]) })).toBe('List Watch');
  });
});

describe('the page', () => {
  const api = useServer();
  const get = (headers) => fetch(`${api.url}/graphql`, { headers: { accept: 'text/html', ...headers } });

  test('is the same for everyone, compressed on request, and sent once', async () => {
    const zipped = await get({ 'accept-encoding': 'gzip' });
    const plain = await get({ 'accept-encoding': 'gzip;q=0', ...(await api.admin.headers()) });
    expect([zipped, plain].map(({ headers }) => headers.get('content-encoding'))).toEqual(['gzip', null]);
    expect((await zipped.text()) === (await plain.text())).toBe(true);
    expect(plain.headers.get('content-security-policy')).toContain("connect-src 'self'");
    expect((await get({ 'if-none-match': plain.headers.get('etag') })).status).toBe(304);
  });
});
