import { bigint, customType, integer, pgTable, serial, text, timestamp } from 'drizzle-orm/pg-core';
import { drizzle } from 'drizzle-orm/postgres-js';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createUpsertql, defineResource, reference } from '../../src/index.ts';
import { connect, useDatabase } from '../support/database.ts';
import { installed, runProgram } from '../support/programs.ts';

const words = customType({
  dataType: () => 'text',
  toDriver: (list) => list.join(' '),
  fromDriver: (stored) => stored.split(' '),
});
const makers = pgTable('makers', { id: serial().primaryKey(), name: text().notNull().unique() });
const parts = pgTable('parts', {
  code: text().primaryKey(),
  stock: integer().notNull().default(0),
  serial: bigint({ mode: 'bigint' }),
  seen: timestamp({ withTimezone: true }),
  aliases: words(),
  cost: integer(),
  maker: integer().references(() => makers.id),
});
const makerResource = defineResource(makers);
const partResource = defineResource(parts, {
  access: { read: ['admin', 'clerk'] },
  fieldAccess: { cost: { read: ['admin'] } },
  merge: { fields: { stock: 'INCREMENT' } },
});

const database = useDatabase(`
  create table makers (id serial primary key, name text not null unique);
  create table parts (code text primary key, stock integer not null default 0 check (stock >= 0), serial bigint,
                      seen timestamptz, aliases text, cost integer, maker integer references makers)`);
const caller = { id: 'sync', roles: ['admin'] };
let upsertql;
beforeAll(() => {
  upsertql = createUpsertql({ resources: [makerResource, partResource], databaseUrl: database.url });
});
afterAll(() => upsertql.close());

const add = (code, stock, options = {}) =>
  upsertql.upsert(partResource, { where: { code }, data: { stock } }, { caller, ...options });
const find = (code, options = {}) => upsertql.find(partResource, { code }, { caller, ...options });

function openDrizzle() {
  const client = connect(database.url);
  onTestFinished(() => client.end());
  return drizzle(client);
}

test('values go in and come out as Drizzle types them', async () => {
  const data = { serial: 9007199254740993n, seen: new Date('2026-03-01T08:00:00.123Z'), aliases: ['a', 'b'] };
  const maker = reference(makerResource, { where: { name: 'Acme' }, data: {} });

  const { created, node } = await upsertql.upsert(
    partResource,
    { where: { code: 'typed' }, data: { ...data, maker } },
    { caller },
  );

  expect([created, node]).toEqual([true, { code: 'typed', stock: 0, cost: null, maker: 1, ...data }]);
  expect(await openDrizzle().select().from(parts)).toEqual([node]);
});

test('the rules apply, and a refusal is a coded error', async () => {
  const clerk = { caller: { id: 'clerk', roles: ['clerk'] } };
  await add('guarded', 1);

  expect(await find('guarded', clerk)).not.toHaveProperty('cost');
  await expect(add('guarded', 1, clerk)).rejects.toMatchObject({ name: 'UpsertError', code: 'FORBIDDEN' });
  await expect(add('guarded', 1, { caller: undefined })).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
});

test('a key makes a repeat count once, and a dry run keeps nothing', async () => {
  const first = await add('keyed', 2, { idempotencyKey: 'k' });

  expect(await add('keyed', 2, { idempotencyKey: 'k' })).toEqual({ ...first, replayed: true });
  expect((await add('keyed', 5, { dryRun: true })).node.stock).toBe(7);
  expect((await find('keyed')).stock).toBe(2);
  expect(await upsertql.delete(partResource, { where: { code: 'keyed' } }, { caller })).toMatchObject({
    deleted: true,
  });
});

test('in a batch that is not atomic, a bad item of any kind fails alone', async () => {
  const items = [{ stock: 1 }, { stock: -1 }, { seen: new Date(Number.NaN) }, { stock: 2 }].map(
    (data, n) => ({ where: { code: `item ${n}` }, data }),
  );

  const { results } = await upsertql.upsertMany(partResource, { items, atomic: false }, { caller });

  expect(results.map(({ outcome, error }) => error?.field ?? outcome)).toEqual([
    'CREATED',
    'stock',
    'seen',
    'CREATED',
  ]);
  await expect(upsertql.upsertMany(partResource, { items }, { caller })).rejects.toMatchObject({
    field: 'seen',
    index: 2,
  });
});

test('a lent transaction takes the row, its history and its key with it when it rolls back', async () => {
  const undone = openDrizzle().transaction(async (transaction) => {
    await add('undone', 1, { transaction, idempotencyKey: 'undone' });
    expect([await find('undone', { transaction }), await find('undone')]).toMatchObject([{ stock: 1 }, null]);
    transaction.rollback();
  });

  await expect(undone).rejects.toThrow('Rollback');
  expect(await database.sql`select from upsertql.changes where node_id = 'undone'`).toHaveLength(0);
  expect(await add('undone', 1, { idempotencyKey: 'undone' })).toMatchObject({
    created: true,
    replayed: false,
  });
});

test('a refusal leaves a lent transaction usable, also beside other calls', async () => {
  await openDrizzle().transaction(async (transaction) => {
    await transaction.insert(parts).values({ code: 'lent', stock: 1 });
    const settled = await Promise.allSettled([1, -5, 1].map((stock) => add('lent', stock, { transaction })));
    expect(settled.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
    const items = [-9, 1].map((stock) => ({ where: { code: 'lent' }, data: { stock } }));
    const { counts } = await upsertql.upsertMany(
      partResource,
      { items, atomic: false },
      { caller, transaction },
    );
    expect(counts).toMatchObject({ failed: 1, updated: 1 });
  });

  expect((await find('lent')).stock).toBe(4);
});

test('a read-only transaction is named as the cause', async () => {
  const writing = openDrizzle().transaction((transaction) => add('R', 1, { transaction }), {
    accessMode: 'read only',
  });

  await expect(writing).rejects.toThrow('read-only. Nothing was written');
});

test('calls leave no savepoint open in a lent transaction', async () => {
  await openDrizzle().transaction(async (transaction) => {
    for (let call = 0; call < 5; call += 1) await add('looped', 1, { transaction });

    expect(
      await transaction.execute(
        "select 1 from pg_locks where pid = pg_backend_pid() and locktype = 'transactionid'",
      ),
    ).toHaveLength(1);
  });
});

test('a request id that cannot be recorded fails its own call alone', async () => {
  const settled = await Promise.allSettled([add('shared', 1, { requestId: 'a\0b' }), add('shared', 1)]);

  expect(settled).toMatchObject([
    { reason: { code: 'INVALID_INPUT', field: 'requestId' } },
    { status: 'fulfilled' },
  ]);
});

test('a validator that never answers or says false, and a row too large to read, each fail alone', async () => {
  const strict = defineResource(parts, {
    validate: ({ code }) => (code === 'stuck' ? new Promise(() => {}) : code !== 'false'),
  });
  const own = createUpsertql({
    resources: [strict],
    databaseUrl: database.url,
    limits: { lockTimeoutMs: 100, maxWriteBytes: 1000 },
  });
  onTestFinished(() => own.close());
  await database.sql`insert into parts (code, aliases) values ('huge', repeat('x', 2000))`;

  const settled = await Promise.allSettled(
    ['stuck', 'false', 'huge', 'fine'].map((code) =>
      own.upsert(strict, { where: { code }, data: {} }, { caller }),
    ),
  );

  expect(settled.map(({ reason, value }) => reason?.code ?? value.outcome)).toEqual([
    'UNAVAILABLE',
    'INVALID_INPUT',
    'LIMIT_EXCEEDED',
    'CREATED',
  ]);
});

test('a misspelt option is refused, and not passed over', async () => {
  const where = { code: 'misspelt' };
  const resources = [partResource];

  await expect(add('misspelt', 1, { dryrun: true })).rejects.toMatchObject({ field: 'dryrun' });
  await expect(upsertql.delete(partResource, { where, ifversion: 1 }, { caller })).rejects.toMatchObject({
    field: 'ifversion',
  });
  await expect(
    upsertql.upsertMany(partResource, { items: [], atomik: false }, { caller }),
  ).rejects.toMatchObject({ field: 'atomik' });
  await expect(upsertql.find(parts, where, { caller })).rejects.toThrow('defineResource');
  expect(() => createUpsertql({ resources, databaseURL: 'x' })).toThrow('"databaseURL"');
  expect(() => createUpsertql({ resources, limits: { poolsize: 1 } })).toThrow('"poolsize"');
  expect(() => createUpsertql({ resources, limits: { poolSize: 0 } })).toThrow('limits.poolSize');
});

test('a call after close says so', async () => {
  const closed = createUpsertql({ resources: [partResource], databaseUrl: database.url });
  await closed.close();

  await expect(closed.find(partResource, { code: 'a' }, { caller })).rejects.toThrow('has been closed');
});

test('the types infer what they should, and refuse what they should', async () => {
  expect(await runProgram(installed('tsc'), ['-p', 'test/own-tables/types'])).toEqual({
    status: 0,
    output: '',
  });
});
