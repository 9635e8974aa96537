import { expect, test } from 'vitest';
import { useServer } from '../support/server.ts';

const api = useServer();
const products = api.admin.of('Product', 'id sku name price stock version');
const airports = api.admin.of('Airport', 'icao iata');
const item = (sku, data, mergeOptions?) => ({ where: { sku }, data, mergeOptions });
const airport = (icao, iata) => ({ where: { icao }, data: { name: icao, iata } });
const outcomes = ({ results }) => results.map((result) => result.outcome);
const nodes = ({ results }) => results.map((result) => result.node);

test('a repeated key is created and then updated, and each result shows its own state', async () => {
  const batch = await products.batch([
    item('twice', { name: 'a', stock: 1 }),
    item('twice', { stock: 2 }),
    item('twice', { stock: 2 }),
  ]);
  expect(outcomes(batch)).toEqual(['CREATED', 'UPDATED', 'UNCHANGED']);
  expect(nodes(batch)).toMatchObject([
    { stock: 1, version: 1 },
    { stock: 2, version: 2 },
    { stock: 2, version: 2 },
  ]);
  expect(batch.counts).toEqual({ created: 1, updated: 1, unchanged: 1, skipped: 0, stale: 0, failed: 0 });
});

test('what one item omits is not touched by what another sends', async () => {
  await products.upsert({ sku: 'keeps' }, { name: 'a', price: '7' });
  const batch = await products.batch([
    item('sends', { name: 'a', price: '1', stock: 1 }),
    item('keeps', { stock: 2 }),
    item('defaults', { name: 'a' }),
  ]);
  expect(nodes(batch)).toMatchObject([{ price: '1' }, { price: '7', stock: 2 }, { price: null, stock: 0 }]);
});

test('results are in the order of the items', async () => {
  const [a, b] = nodes(
    await products.batch([item('order-a', { name: 'a' }), item('order-b', { name: 'b' })]),
  );
  expect(
    nodes(await products.batch([item('order-b', { stock: 1 }), item('order-a', { stock: 1 })])),
  ).toMatchObject([{ id: b.id }, { id: a.id }]);
});

test('6,000 items of 12 fields', async () => {
  const time = '2026-01-01T00:00:00Z';
  const items = Array.from({ length: 6000 }, (_, n) => ({
    where: { entityId: `bulk-${n}` },
    data: {
      entityType: 'USER',
      email: `${n}@example.test`,
      name: 'n',
      status: 's',
      taxId: 't',
      riskScore: n,
      loginCount: n,
      lastSeenAt: time,
      phoneNumbers: ['1'],
      parents: ['p'],
      tags: ['t'],
      customData: { n },
    },
  }));
  expect((await api.admin.of('Entity', 'id', 'Entities').batch(items)).counts.created).toBe(6000);
  expect(await api.sql`select sum(risk_score)::int as sum from entities`).toEqual([
    { sum: (6000 * 5999) / 2 },
  ]);
});

test('an empty batch does nothing', async () => {
  expect((await products.batch([])).results).toEqual([]);
});

test.each([
  ['a new row', 'ZZ1', 'AA1', false],
  ['a row that exists', 'ZZ2', 'AA2', true],
])(
  'a unique value can pass to %s in a later item, but not in an earlier one',
  async (_name, giver, taker, exists) => {
    await airports.batch([airport(giver, giver), ...(exists ? [airport(taker, null)] : [])]);
    const tooEarly = await airports.batch([airport(taker, giver), airport(giver, `${giver}-new`)], {
      atomic: false,
      dryRun: true,
    });
    expect(tooEarly.results).toMatchObject([
      { outcome: 'FAILED', error: { code: 'CONFLICT', field: 'iata' } },
      { outcome: 'UPDATED' },
    ]);
    const inTime = await airports.batch([airport(giver, `${giver}-new`), airport(taker, giver)]);
    expect(nodes(inTime)).toEqual([
      { icao: giver, iata: `${giver}-new` },
      { icao: taker, iata: giver },
    ]);
  },
);

test('items see the renames and the rows of those before them, by any key', async () => {
  const { node } = await products.upsert({ sku: 'from' }, { name: 'first' });
  const batch = await products.batch([
    { where: { id: node.id }, data: { sku: 'to' } },
    item('to', { stock: 1 }),
    item('from', { name: 'second' }),
  ]);
  expect(outcomes(batch)).toEqual(['UPDATED', 'UPDATED', 'CREATED']);
  expect(nodes(batch)[1]).toMatchObject({ id: node.id, name: 'first', version: 3 });
});

test('the database judges every state of a repeated key', async () => {
  await products.upsert({ sku: 'states' }, { name: 'a', stock: 1 });
  const items = [-1, -1, 5].map((stock) => item('states', { stock }, { fields: { stock: 'INCREMENT' } }));
  expect(await products.refused.batch(items)).toMatchObject({
    code: 'INVALID_INPUT',
    field: 'stock',
    index: 1,
  });
  expect(outcomes(await products.batch(items, { atomic: false }))).toEqual(['UPDATED', 'FAILED', 'UPDATED']);
  expect(await products.find({ sku: 'states' })).toMatchObject({ stock: 5, version: 3 });
});

test.each([
  ['its value', { name: 'a', price: 'cheap' }, 'price'],
  ['a rule', { stock: 1 }, 'name'],
  ['a constraint', { name: 'a', stock: -1 }, 'stock'],
])(
  'an item that fails on %s undoes an atomic batch, and only itself otherwise',
  async (name, data, field) => {
    const items = [
      item(`${name} 0`, { name: 'a' }),
      item(`${name} 1`, data),
      item(`${name} 2`, { name: 'a' }),
    ];
    const stored = () => api.sql`select sku from products where starts_with(sku, ${name}) order by sku`;
    expect(await products.refused.batch(items)).toMatchObject({ code: 'INVALID_INPUT', field, index: 1 });
    expect(await stored()).toEqual([]);

    const { results } = await products.batch(items, { atomic: false });
    expect(results[1]).toMatchObject({
      outcome: 'FAILED',
      created: false,
      node: null,
      error: { code: 'INVALID_INPUT', field },
    });
    expect(await stored()).toEqual([{ sku: `${name} 0` }, { sku: `${name} 2` }]);
  },
);
