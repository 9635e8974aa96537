import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { holdTransaction, untilBlocked } from '../support/database.ts';
import { serve, useServer } from '../support/server.ts';

// One server would put the racers in one transaction, so they are spread over several.
const api = useServer({ env: { UPSERTQL_LOCK_TIMEOUT_MS: '3000' } });
let servers;
beforeAll(async () => {
  servers = await Promise.all([1, 2, 3].map(() => serve(api.database.url)));
});
afterAll(() => Promise.all(servers.map((server) => server.close())));

const together = (count, run) =>
  Promise.all(Array.from({ length: count }, (_, n) => run(servers[n % servers.length].as({}), n)));
const increment = { fields: { stock: 'INCREMENT' } };

test.each([
  ['with data', 'Product', (key) => [{ sku: key }, { name: 'Kettle' }]],
  [
    'with none',
    'Flight',
    (key) => [
      { departure: { carrier: key, origin: 'A', destination: 'B', scheduledAt: '2026-01-01T00:00:00Z' } },
      {},
    ],
  ],
  ['with a second unique key', 'Airport', (key) => [{ icao: key }, { name: 'Field', iata: key }]],
])('many clients upsert one new key %s: one row, created once', async (_name, resource, argumentsFor) => {
  for (let round = 0; round < 8; round += 1) {
    const [where, data] = argumentsFor(`new ${round}`);
    const results = await together(18, async (client, n) =>
      n % 2
        ? client.of(resource).upsert(where, data)
        : (await client.of(resource).batch([{ where, data }])).results[0],
    );
    expect(results.filter((result) => result.created)).toHaveLength(1);
    expect(new Set(results.map((result) => result.node.id)).size).toBe(1);
  }
});

test('an insert that loses its race becomes an update, and writes its references once', async () => {
  const commit = await holdTransaction(
    api.sql,
    (sql) =>
      sql`insert into events (tenant, event_id, event_type, event_time, tags) values ('default', 'lost', 'ACTION', now(), '{theirs}')`,
  );
  const sender = {
    where: { entityId: 'once' },
    data: { entityType: 'USER', loginCount: 1 },
    mergeOptions: { fields: { loginCount: 'INCREMENT' } },
  };
  const data = { eventType: 'ACTION', eventTime: '2026-01-01T00:00:00Z', tags: ['ours'], sender };
  const upsert = api.admin.of('Event', 'tags sender { loginCount }').upsert({ eventId: 'lost' }, data);
  await untilBlocked(api.sql);
  await commit();
  expect(await upsert).toMatchObject({
    outcome: 'UPDATED',
    node: { tags: ['theirs', 'ours'], sender: { loginCount: 1 } },
  });
});

test('batches that name the same rows in opposite orders all commit, whether or not the rows exist', async () => {
  for (let round = 0; round < 6; round += 1) {
    const items = Array.from({ length: 40 }, (_, n) => ({
      where: { sku: `both ${round >> 1} ${n}` },
      data: { name: 'Kettle', stock: 1 },
    }));
    await together(6, (client, n) =>
      client.of('Product').batch(n % 2 ? items : items.toReversed(), { mergeOptions: increment }),
    );
  }
  expect(await api.sql`select distinct stock from products where sku like 'both %'`).toEqual([{ stock: 12 }]);
});

test('a deadlock with another program is retried', async () => {
  const products = api.admin.of('Product', 'stock');
  const items = ['dead a', 'dead b'].map((sku) => ({ where: { sku }, data: { name: 'Kettle', stock: 1 } }));
  await products.batch(items);
  const lock = (sql, sku) => sql`select from products where tenant = 'default' and sku = ${sku} for update`;
  let connection;
  const commit = await holdTransaction(api.sql, async (sql) => {
    connection = sql;
    // So that ours is the transaction that finds the deadlock, and is ended for it.
    await sql`set local deadlock_timeout = '1min'`;
    await lock(sql, 'dead b');
  });
  const batch = products.batch(items, { mergeOptions: increment });
  // Past the brief first wait, which ends by itself.
  await untilBlocked(api.sql, 1, '200 ms');
  await lock(connection, 'dead a');
  await commit();
  expect((await batch).results).toMatchObject([{ node: { stock: 2 } }, { node: { stock: 2 } }]);
});

test('a locked row makes only its own upserts wait, however many they are', async () => {
  const products = servers[0].as({}).of('Product', 'stock');
  await products.upsert({ sku: 'held' }, { name: 'Kettle' });
  const commit = await holdTransaction(
    api.sql,
    (sql) => sql`update products set stock = 100 where tenant = 'default' and sku = 'held'`,
  );
  let answered = 0;
  const blocked = Array.from({ length: 25 }, () =>
    products.upsert({ sku: 'held' }, { stock: 1 }, increment).finally(() => (answered += 1)),
  );
  const others = await Promise.all(
    Array.from({ length: 25 }, (_, n) => products.upsert({ sku: `free ${n}` }, { name: 'Kettle' })),
  );
  expect([others.every((result) => result.created), answered]).toEqual([true, 0]);
  await commit();
  await Promise.all(blocked);
  expect(await products.find({ sku: 'held' })).toEqual({ stock: 125 });
});

test('an upsert of a row that stays locked times out alone', async () => {
  const products = api.admin.of('Product');
  await products.upsert({ sku: 'stuck' }, { name: 'Kettle' });
  const commit = await holdTransaction(
    api.sql,
    (sql) => sql`select from products where tenant = 'default' and sku = 'stuck' for update`,
  );
  const [error, neighbour] = await Promise.all([
    products.refused.upsert({ sku: 'stuck' }, { stock: 1 }),
    products.upsert({ sku: 'beside' }, { name: 'a' }),
  ]);
  await commit();
  expect([error.code, neighbour.created]).toEqual(['UNAVAILABLE', true]);
});

test('rows that stay locked do not keep the turn from one that is let go', async () => {
  const products = api.admin.of('Product');
  const skus = Array.from({ length: 6 }, (_, number) => `turn ${number}`);
  await products.batch(skus.map((sku) => ({ where: { sku }, data: { name: 'Kettle' } })));
  const hold = (held) =>
    holdTransaction(
      api.sql,
      (sql) => sql`select from products where tenant = 'default' and sku in ${sql(held)} for update`,
    );
  const [releaseFive, releaseLast] = [await hold(skus.slice(0, 5)), await hold(skus.slice(5))];
  const five = Promise.all(skus.slice(0, 5).map((sku) => products.upsert({ sku }, { stock: 1 })));
  await untilBlocked(api.sql, 5, '200 ms');

  const last = products.upsert({ sku: skus[5] }, { stock: 1 });
  await sleep(500);
  await releaseLast();

  expect((await last.finally(releaseFive)).outcome).toBe('UPDATED');
  expect(await five).toHaveLength(5);
});

test("nothing is lost beside another program's updates", async () => {
  await api.admin.of('Product').upsert({ sku: 'shared' }, { name: 'Kettle', stock: 1000 });
  await together(120, (client, n) =>
    n % 4 === 0
      ? api.sql`update products set stock = stock - 1 where tenant = 'default' and sku = 'shared'`
      : client.of('Product').upsert({ sku: 'shared' }, { stock: 3 }, increment),
  );
  expect(await api.admin.of('Product', 'stock').find({ sku: 'shared' })).toEqual({
    stock: 1000 - 30 + 90 * 3,
  });
});

test('of many who want the last units, or one version, only as many succeed as can', async () => {
  await api.admin.of('Product').upsert({ sku: 'scarce' }, { name: 'Kettle', stock: 10 });
  const succeeded = (results) => results.filter((result) => !result.errors).length;
  expect(
    succeeded(
      await together(40, (client) =>
        client.of('Product').raw.upsert({ sku: 'scarce' }, { stock: -1 }, increment),
      ),
    ),
  ).toBe(10);
  expect(
    succeeded(
      await together(20, (client, n) =>
        client.of('Product').raw.upsert({ sku: 'scarce' }, { name: `${n}` }, { ifVersion: 11 }),
      ),
    ),
  ).toBe(1);
});

test('upserts that share a transaction each get their own outcome, in order', async () => {
  const { writer, model } = api.engine;
  const call = { caller: { id: 'test', roles: ['admin'], tenant: 'default' }, requestId: 'shared' };
  const send = (sku, data) =>
    writer.upsert(model.get('Product'), { where: { sku }, data, mergeOptions: increment }, call);
  await send('one left', { name: 'Kettle', stock: 1 });
  const settled = await Promise.allSettled([
    send('one left', { stock: -1 }),
    send('no name', {}),
    send('one left', { stock: -1 }),
    send('fine', { name: 'a' }),
    send('one left', { stock: 5 }),
  ]);
  expect(settled.map(({ value, reason }) => value?.result.row.stock ?? reason.field)).toEqual([
    0,
    'name',
    'stock',
    0,
    5,
  ]);
  // History is written by one statement for each transaction.
  const transactions =
    await api.sql`select count(*)::int as changes from upsertql.changes where request_id = 'shared' group by xmin::text order by 1`;
  expect(transactions).toEqual([{ changes: 1 }, { changes: 3 }]);
});
