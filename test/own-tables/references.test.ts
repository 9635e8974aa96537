import { foreignKey, pgTable, primaryKey, text } from 'drizzle-orm/pg-core';
import { expect, test } from 'vitest';
import { defineResource } from '../../src/index.ts';
import { useServer } from '../support/server.ts';

const countries = pgTable('countries', { code: text().primaryKey() });
const regions = pgTable('regions', { land: text().notNull(), code: text().notNull() }, ({ land, code }) => [
  primaryKey({ columns: [land, code] }),
]);
const people = pgTable('people', { name: text().primaryKey(), ssn: text().unique() });
const addresses = pgTable(
  'addresses',
  {
    label: text().primaryKey(),
    countryId: text().references(() => countries.code),
    state: text(),
    residentId: text().references(() => people.ssn),
  },
  ({ countryId, state }) => [
    foreignKey({ columns: [countryId, state], foreignColumns: [regions.land, regions.code] }),
  ],
);
const teams = pgTable('teams', { org: text().notNull(), code: text().primaryKey() });
const tasks = pgTable('tasks', {
  org: text().notNull(),
  code: text().primaryKey(),
  teamId: text().references(() => teams.code),
  parentId: text().references(() => tasks.code),
});
const everyone = ['admin', 'clerk'];

const api = useServer({
  config: {
    casing: 'snake_case',
    resources: [
      defineResource(countries),
      defineResource(regions),
      defineResource(people, { access: { read: everyone }, fieldAccess: { ssn: { read: ['admin'] } } }),
      defineResource(addresses, { access: { read: everyone }, hidden: ['residentId'] }),
      defineResource(teams, { tenant: 'org' }),
      defineResource(tasks, { tenant: 'org', access: { create: everyone } }),
    ],
  },
  ddl: `
    create table countries (code text primary key);
    create table regions (land text, code text, primary key (land, code));
    create table people (name text primary key, ssn text unique);
    create table addresses (label text primary key, country_id text references countries, state text,
                            resident_id text references people (ssn), foreign key (country_id, state) references regions);
    create table teams (org text not null, code text primary key);
    create table tasks (org text not null, code text primary key, team_id text references teams, parent_id text references tasks);
    insert into countries values ('US'), ('AU');
    insert into regions values ('US', 'WA'), ('AU', 'WA');
    insert into people values ('ada', '123-45'), ('bob', null);
    insert into teams values ('default', 'ours'), ('other', 'theirs')`,
});
const places = api.admin.of('Address', 'countryId state');
const region = (land) => ({ where: { landCode: { land, code: 'WA' } } });

test('a row that lacks the value referred to is refused, and does not clear the reference', async () => {
  const moveIn = (name) => [{ label: 'home' }, { resident: { where: { name } } }];
  await places.upsert(...moveIn('ada'));

  expect(await places.refused.upsert(...moveIn('bob'))).toMatchObject({
    code: 'INVALID_INPUT',
    field: 'resident',
  });
});

test('history does not show the unreadable field that a hidden foreign key copies', async () => {
  await places.upsert({ label: 'secret' }, { resident: { where: { name: 'ada' } } });
  const historyFor = async (client) =>
    JSON.stringify(
      await client.of('Address', 'history { nodes { fields { after } } }').find({ label: 'secret' }),
    );

  expect(await historyFor(api.admin)).toContain('123-45');
  expect(await historyFor(api.asRole('clerk'))).not.toContain('123-45');
});

test.each([{}, { countryId: 'US' }])(
  'clearing a reference leaves a column that it shares, beside %j',
  async (more) => {
    await places.upsert({ label: 'shared' }, { region: region('US') });

    expect((await places.upsert({ label: 'shared' }, { region: null, ...more })).node).toEqual({
      countryId: 'US',
      state: null,
    });
  },
);

test('IF_NULL sets all of a reference or none of it', async () => {
  await places.upsert({ label: 'half' }, { countryId: 'US' });
  const set = async (land) =>
    (await places.upsert({ label: 'half' }, { region: region(land) }, { fields: { region: 'IF_NULL' } }))
      .node;

  expect([await set('AU'), await set('US')]).toEqual(Array(2).fill({ countryId: 'AU', state: 'WA' }));
});

test('a bare foreign key must stay in the tenant, and needs no right to read its row', async () => {
  const clerk = api.asRole('clerk').of('Task');

  expect((await clerk.upsert({ code: 'a' }, { teamId: 'ours', parentId: 'a' })).outcome).toBe('CREATED');
  expect(await clerk.refused.upsert({ code: 'b' }, { teamId: 'theirs' })).toMatchObject({
    code: 'NOT_FOUND',
  });
});
