import { createHash, randomUUID } from 'node:crypto';
import { integer, pgTable, primaryKey, serial, text, uuid } from 'drizzle-orm/pg-core';
import { describe, expect, test } from 'vitest';
import { defineResource } from '../../src/index.ts';
import { useServer } from '../support/server.ts';

const keyed = (client, key = randomUUID()) => client.withHeaders({ 'idempotency-key': key });

/** All that the product's own tables hold. */
async function records({ sql }) {
  const tables = await sql`select tablename from pg_tables where schemaname = 'upsertql'`;
  const rows = await Promise.all(
    tables.map(({ tablename }) => sql`select * from upsertql.${sql(tablename)}`),
  );
  return JSON.stringify(rows);
}

describe('with generated ids', () => {
  const api = useServer();
  const CHANGES =
    '{ changes(resource: "Entity") { nodes { actor operation nodeId erased fields { name } } } }';

  test("a row's values leave history and every stored reply, and the fact stays", async () => {
    const where = { entityId: 'private-id' };
    const first = keyed(api.admin).of('Entity', 'id name');
    const create = () =>
      first.upsert(where, { entityType: 'USER', name: 'private-name', email: 'private@old.test' });
    const { node } = await create();
    const batcher = keyed(api.admin).of('Entity', 'name');
    const batch = () =>
      batcher.batch([
        { where, data: { email: 'private@new.test', customData: { note: 'private' } } },
        { where: { entityId: 'neighbour' }, data: { entityType: 'USER', name: 'public-name' } },
      ]);
    await batch();
    const instruments = keyed(api.admin).of('Instrument');
    await instruments.upsert({ instrumentId: 'card' }, { owner: { where, data: { taxId: 'private-tax' } } });
    await api.admin.of('Instrument').upsert({ instrumentId: 'card' }, { owner: null });
    expect(await records(api)).toContain('private');

    await keyed(api.as({ sub: 'officer' }))
      .of('Entity')
      .remove({ email: 'private@new.test' }, { erase: true });
    expect(await records(api)).not.toContain('private');
    const changes = (await api.admin.data(CHANGES)).nodes.filter(({ nodeId }) => nodeId === node.id);
    expect(changes).toMatchObject(
      ['CREATE', 'UPDATE', 'UPDATE', 'DELETE'].map((operation) => ({ operation, erased: true, fields: [] })),
    );
    expect(changes.at(-1).actor).toBe('officer');

    // A late retry must not bring the row back.
    expect(await create()).toMatchObject({ created: true, node: null });
    expect((await batch()).results.map((result) => result.node)).toEqual([null, { name: 'public-name' }]);
    expect(await api.admin.of('Entity').find(where)).toBeNull();
  });

  test('rows that were deleted earlier under the key are erased too', async () => {
    const entities = api.admin.of('Entity');
    for (const name of ['secret one', 'secret two']) {
      await keyed(api.admin).of('Entity').upsert({ entityId: 'secret-id' }, { entityType: 'USER', name });
      await entities.remove({ entityId: 'secret-id' });
    }
    expect(await entities.remove({ entityId: 'secret-id' }, { erase: true })).toEqual({
      deleted: false,
      id: expect.any(String),
    });
    expect(await records(api)).not.toContain('secret');
  });

  test('the answer says whether there was anything to erase', async () => {
    const entities = api.admin.of('Entity');
    await entities.upsert({ entityId: 'moved' }, { entityType: 'USER', email: 'first@x.test' });
    await entities.upsert({ entityId: 'moved' }, { email: 'last@x.test' });
    const { id } = await entities.remove({ entityId: 'moved' });
    const erase = (email) =>
      api.admin.data(
        `mutation { deleteEntity(where: { email: "${email}" }, erase: true) { deleted erased id } }`,
      );

    expect(await erase('first@x.test')).toEqual({ deleted: false, erased: false, id: null });
    expect(await erase('last@x.test')).toEqual({ deleted: false, erased: true, id });
  });

  test("another tenant's row of that key, and a refused erasure, keep their record", async () => {
    const [north, south] = ['north', 'south'].map((tenant) => api.as({ tenant }));
    const owner = (name) => ({ where: { entityId: 'twin' }, data: { entityType: 'USER', name } });
    await north.of('Instrument').upsert({ instrumentId: 'card' }, { owner: owner('kept in the north') });
    await south.of('Entity').batch([owner('gone in the south')]);
    expect((await north.of('Entity').refused.remove({ entityId: 'twin' }, { erase: true })).code).toBe(
      'CONFLICT',
    );
    await south.of('Entity').remove({ entityId: 'twin' }, { erase: true });
    const kept = await records(api);
    expect([kept.includes('kept in the north'), kept.includes('gone in the south')]).toEqual([true, false]);
  });
});

describe('with a natural key', () => {
  const members = pgTable('members', { email: text().primaryKey(), name: text() });
  const email = () => text().references(() => members.email);
  const loans = pgTable('loans', {
    id: serial().primaryKey(),
    book: text().notNull().unique(),
    borrower: email(),
  });
  const votes = pgTable(
    'votes',
    { voter: email().notNull(), poll: integer().notNull() },
    ({ voter, poll }) => [primaryKey({ columns: [voter, poll] })],
  );
  const api = useServer({
    config: { resources: [members, loans, votes].map((table) => defineResource(table)) },
    ddl: `create table members (email text primary key, name text);
      create table loans (id serial primary key, book text not null unique, borrower text references members on delete set null on update cascade);
      create table votes (voter text references members on delete cascade on update cascade, poll int, primary key (voter, poll))`,
  });

  test('the key goes from ids, from former ids, and from the records of the rows that referred to it', async () => {
    await keyed(api.admin).of('Member').upsert({ email: 'private@old.test' }, { name: 'private' });
    await keyed(api.admin).of('Loan').upsert({ book: 'public-book' }, { borrower: 'private@old.test' });
    await keyed(api.admin).of('Member').upsert({ id: 'private@old.test' }, { email: 'private@new.test' });
    const { node: vote } = await keyed(api.admin)
      .of('Vote')
      .upsert({ voterPoll: { voter: 'private@new.test', poll: 1 } });

    const { id } = await keyed(api.admin).of('Member').remove({ email: 'private@new.test' }, { erase: true });
    expect(id).toBe(`erased:${createHash('sha256').update('private@new.test').digest('hex')}`);
    const kept = await records(api);
    expect(kept).not.toContain('private');
    expect(kept).not.toContain(vote.id);
    expect(kept).toContain('public-book');
  });
});

describe('with a tenant that has two spellings', () => {
  const notes = pgTable('notes', { org: uuid().notNull(), code: text().notNull(), body: text() }, (table) => [
    primaryKey({ columns: [table.org, table.code] }),
  ]);
  const api = useServer({
    config: { resources: [defineResource(notes, { tenant: 'org' })] },
    ddl: 'create table notes (org uuid, code text, body text, primary key (org, code))',
  });

  test('stored replies are found all the same', async () => {
    const client = api.as({ tenant: 'ABCDEF00-0000-4000-8000-000000000000' });
    await keyed(client).of('Note').upsert({ code: 'a' }, { body: 'private' });

    await client.of('Note').remove({ code: 'a' }, { erase: true });

    expect(await records(api)).not.toContain('private');
  });
});
