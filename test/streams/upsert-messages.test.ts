import { expect, test } from 'vitest';
import { upsertSink } from '../../src/ingest/streams/upsert-sink.ts';
import { useServer } from '../support/server.ts';
import { outcomesOf, targetOf, writeAll } from './events.ts';

const api = useServer();
const sink = () => upsertSink(targetOf(api, 'Product'));
const apply = async (messages) => outcomesOf(await writeAll(sink(), messages));
const stockOf = async (sku) => (await api.sql`select stock from products where sku = ${sku}`)[0]?.stock;
const add = (id, sku, stock, price?) => ({
  id,
  body: Buffer.from(
    JSON.stringify({
      where: { sku },
      data: { name: 'x', stock, price },
      mergeOptions: { fields: { stock: 'INCREMENT' } },
    }),
  ),
});

test('an id counts once, in one batch or in two', async () => {
  expect(await apply([add('1', 'a', 1), add('2', 'a', 10), add('1', 'a', 1)])).toEqual([
    'CREATED',
    'UPDATED',
    'REPLAYED',
  ]);
  expect(await apply([add('2', 'a', 10), add('1', 'a', 5)])).toEqual(['REPLAYED', 'IDEMPOTENCY_MISMATCH']);
  expect(await stockOf('a')).toBe(11);
});

test('a message with no id counts once while it is held, and its twin counts too', async () => {
  const [held, messages] = [sink(), [add(undefined, 'b', 1), add(undefined, 'b', 1)]];
  await held.write(messages);

  expect(outcomesOf(await held.write(messages))).toEqual(['REPLAYED', 'REPLAYED']);
  expect(await stockOf('b')).toBe(2);
});

test('a bad message fails alone', async () => {
  const bad = [
    '',
    '[]',
    '{"where":{"sku":"c"},"data":{},"dryRun":true}',
    '{"data":{}}',
    add('\uFFFD', 'c', 1),
  ];

  expect(await apply([...bad, add('\0', 'c', 1)])).toEqual([...bad.map(() => 'INVALID_INPUT'), 'CREATED']);
});

test('no write is committed together with an earlier refusal of its row', async () => {
  const messages = [add('d1', 'd', -1), add('e1', 'e', 1), add('d2', 'd', 5)];

  expect(outcomesOf(await sink().write(messages))).toEqual(['INVALID_INPUT', 'CREATED']);
  expect(await stockOf('d')).toBeUndefined();
});

test('a constraint that is judged at the commit fails only its own message', async () => {
  await api.sql`alter table products add constraint one_price unique (tenant, price) deferrable initially deferred`;
  const messages = [add('f', 'f', 1, '5'), add('g', 'g', 1), add('h', 'h', 1, '5'), add('i', 'i', 1)];

  expect(await apply(messages)).toEqual(['CREATED', 'CREATED', 'CONFLICT', 'CREATED']);
});

test('a table that is missing is an outage, not the fault of a message', async () => {
  await api.sql`alter table products rename to away`;
  await expect(apply([add('j', 'j', 1)])).rejects.toMatchObject({ cause: { code: '42P01' } });
  await api.sql`alter table away rename to products`;

  expect(await apply([add('j', 'j', 1)])).toEqual(['CREATED']);
});
