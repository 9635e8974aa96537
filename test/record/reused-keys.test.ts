import { createHash, randomUUID } from 'node:crypto';
import { pgTable, primaryKey, serial, text } from 'drizzle-orm/pg-core';
import { expect, test } from 'vitest';
import { defineResource } from '../../src/index.ts';
import { useServer } from '../support/server.ts';

// A natural key can name one row after another, and what is done to one must not reach the others.

const isOwner = (caller, row) => row.owner === caller.id;
const users = pgTable('users', { handle: text().primaryKey(), email: text().unique(), owner: text() });
const members = pgTable('members', { id: serial().primaryKey(), email: text().notNull().unique() });
const tastes = pgTable(
  'tastes',
  {
    member: text()
      .notNull()
      .references(() => members.email),
    food: text().notNull(),
  },
  ({ member, food }) => [primaryKey({ columns: [member, food] })],
);
const drafts = pgTable('drafts', {
  id: serial().primaryKey(),
  slug: text().notNull().unique(),
  body: text(),
});

const api = useServer({
  config: {
    resources: [
      defineResource(users, { access: { read: isOwner, create: isOwner, update: isOwner, delete: isOwner } }),
      defineResource(members),
      defineResource(tastes),
      defineResource(drafts, { history: false }),
    ],
  },
  ddl: `
    create table users (handle text primary key, email text unique, owner text);
    create table members (id serial primary key, email text not null unique);
    create table tastes (member text references members (email), food text, primary key (member, food));
    create table drafts (id serial primary key, slug text not null unique, body text)`,
});
const keyed = (client) => client.withHeaders({ 'idempotency-key': randomUUID() });
const [ann, bo] = ['ann', 'bo'].map((sub) => api.as({ sub, roles: [] }));
const HISTORY = 'history { nodes { actor operation } }';
const historyOf = async (client, handle) => (await client.of('User', HISTORY).find({ handle })).history.nodes;
const copiesOf = async (text) =>
  (
    await api.sql`select from upsertql.changes where fields::text like ${`%${text}%`}
                 union all select from upsertql.replies where body::text like ${`%${text}%`}`
  ).length;

test.each([
  ['renamed', (handle) => ann.of('User').upsert({ id: handle }, { handle: `${handle}-2` })],
  ['deleted', (handle) => ann.of('User').remove({ handle })],
])('erasing a row that was %s spares the row that took its id', async (handle, giveUp) => {
  const email = `${handle}@private.test`;
  await keyed(ann).of('User').upsert({ handle }, { owner: 'ann', email });
  await giveUp(handle);
  const theirs = keyed(bo).of('User', 'owner');
  await theirs.upsert({ handle }, { owner: 'bo' });
  const [{ last }] = await api.sql`select max(id) as last from upsertql.changes`;

  await ann.of('User').remove({ email }, { erase: true });

  expect(await copiesOf(email)).toBe(0);
  expect(await historyOf(bo, handle)).toEqual([{ actor: 'bo', operation: 'CREATE' }]);
  expect((await theirs.upsert({ handle }, { owner: 'bo' })).node).toEqual({ owner: 'bo' });
  const told = await api.sql`select node_id from upsertql.changes where id > ${last}`.values();
  expect(told).toHaveLength(1);
  expect(told[0][0]).not.toContain(createHash('sha256').update(handle).digest('hex'));
});

test('the key that a living row has given up erases nothing', async () => {
  await ann.of('User').upsert({ handle: 'old' }, { owner: 'ann', email: 'alive@x.test' });
  await ann.of('User').upsert({ id: 'old' }, { handle: 'new' });

  expect(await ann.of('User').remove({ handle: 'old' }, { erase: true })).toEqual({
    deleted: false,
    id: null,
  });
  expect(await copiesOf('alive@x.test')).toBe(3);
});

test('a former key that another row has taken stays in the records of those that refer to it', async () => {
  const { node } = await api.admin.of('Member').upsert({ email: 'info@x.test' });
  await api.admin.of('Member').upsert(node, { email: 'ada@x.test' });
  await api.admin.of('Member').upsert({ email: 'info@x.test' });
  const where = { memberFood: { member: 'info@x.test', food: 'tea' } };
  await api.admin.of('Taste').upsert(where);

  await api.admin.of('Member').remove(node, { erase: true });

  expect((await api.admin.of('Taste', HISTORY).find(where)).history.nodes).toHaveLength(1);
});

test('the new owner of an id cannot read the history of a row that was deleted with no record', async () => {
  await ann.of('User').upsert({ handle: 'cascaded' }, { owner: 'ann' });
  await api.sql`delete from users where handle = 'cascaded'`;
  await bo.of('User').upsert({ handle: 'cascaded' }, { owner: 'bo' });

  expect(await historyOf(bo, 'cascaded')).toEqual([{ actor: 'bo', operation: 'CREATE' }]);
});

test('with no history, the stored replies lead to a deleted row, and not to a living one', async () => {
  const own = api.admin.of('Draft');
  const { node } = await keyed(api.admin).of('Draft').upsert({ slug: 'a' }, { body: 'living' });
  await own.upsert(node, { slug: 'b' });
  await keyed(api.admin).of('Draft').upsert({ slug: 'a' }, { body: 'unwanted' });
  await own.remove({ slug: 'a' });

  await own.remove({ slug: 'a' }, { erase: true });

  expect([await copiesOf('unwanted'), await copiesOf('living')]).toEqual([0, 1]);
});
