import { beforeAll, expect, test } from 'vitest';
import { useServer } from '../support/server.ts';

const api = useServer();
const rows = [
  { sku: 'a', price: '10', stock: 0, tags: ['x'] },
  { sku: 'b', price: '9.5', stock: 1, tags: ['x', 'y'] },
  { sku: 'c', price: null, stock: 1, tags: [] },
  { sku: 'd%', price: '10.0', stock: 20, tags: ['y'] },
  { sku: 'e', price: null, stock: 3, tags: [] },
];
const LIST = `query ($filter: ProductFilter, $orderBy: [ProductOrderBy!], $first: Int, $after: String) {
  products(filter: $filter, orderBy: $orderBy, first: $first, after: $after) {
    totalCount nodes { sku } edges { cursor } pageInfo { hasNextPage endCursor } } }`;
const skus = (page) => page.nodes.map((node) => node.sku).join(' ');

beforeAll(() =>
  api.admin
    .of('Product')
    .batch(rows.map((data) => ({ where: { sku: data.sku }, data: { ...data, name: 'n' } }))),
);

test.each([
  [{ stock: { gte: 1 }, tags: { has: 'x' } }, 'b'],
  [{ price: { eq: '10.00' } }, 'a d%'],
  [{ price: { ne: '10' } }, 'b c e'],
  [{ price: { gt: '9.5', lte: '10' } }, 'a d%'],
  [{ price: { isNull: true } }, 'c e'],
  [{ price: { isNull: false }, stock: { lt: 1 } }, 'a'],
  [{ sku: { in: ['a', 'e', '"'] } }, 'a e'],
  [{ sku: { in: [] } }, ''],
  [{ sku: { contains: '%' } }, 'd%'],
  [{ sku: { startsWith: 'd' } }, 'd%'],
  [{ tags: { hasAll: ['x', 'y'] } }, 'b'],
  [{ tags: { hasAny: ['x', 'y'] } }, 'a b d%'],
  [{ or: [{ stock: { eq: 0 } }, { stock: { eq: 3 } }] }, 'a e'],
  [{ not: { price: { gt: '9.5' } } }, 'b c e'],
  [{ createdAt: { lt: '2000-01-01T00:00:00Z' } }, ''],
])('the filter %j gives %j', async (filter, expected) => {
  const page = await api.admin.data(LIST, { filter, orderBy: [{ field: 'SKU' }] });
  expect([skus(page), page.totalCount]).toEqual([expected, page.nodes.length]);
});

test.each([
  [[{ field: 'STOCK', direction: 'DESC' }, { field: 'SKU' }], 'd% e b c a'],
  [[{ field: 'PRICE' }, { field: 'SKU', direction: 'DESC' }], 'b d% a e c'],
  [[{ field: 'PRICE', direction: 'DESC' }, { field: 'SKU' }], 'c e a d% b'],
  [[{ field: 'CREATED_AT' }], 'a b c d% e'],
])('paging by %j gives %j', async (orderBy, expected) => {
  const seen = [];
  for (let page = { pageInfo: { hasNextPage: true } }; page.pageInfo.hasNextPage; seen.push(skus(page))) {
    page = await api.admin.data(LIST, { orderBy, first: 1, after: page.pageInfo.endCursor });
    expect([page.totalCount, page.edges[0].cursor]).toEqual([5, page.pageInfo.endCursor]);
  }
  expect(seen.join(' ')).toBe(expected);
});

test('bad arguments are refused by name', async () => {
  const { endCursor } = (await api.admin.data(LIST, { first: 1 })).pageInfo;
  const refusal = (variables) => api.admin.error(LIST, variables);
  expect(await refusal({ after: 'nonsense' })).toMatchObject({ code: 'INVALID_INPUT', field: 'after' });
  expect(await refusal({ after: endCursor, orderBy: [{ field: 'SKU' }] })).toMatchObject({
    code: 'INVALID_INPUT',
    field: 'after',
  });
  expect(await refusal({ first: -1 })).toMatchObject({ code: 'INVALID_INPUT', field: 'first' });
  expect(await refusal({ filter: { price: { eq: null } } })).toMatchObject({
    code: 'INVALID_INPUT',
    field: 'price',
  });
  expect(await refusal({ filter: { sku: { contains: '\0' } } })).toMatchObject({
    code: 'INVALID_INPUT',
    field: 'sku',
  });
});

test('events are found by the id of their sender, and by an enum', async () => {
  const data = { eventType: 'ACTION', eventTime: '2026-01-01T00:00:00Z' };
  const events = api.admin.of('Event', 'sender { id }');
  await events.upsert({ eventId: 'anonymous' }, data);
  const { node } = await events.upsert(
    { eventId: 'sent' },
    { ...data, sender: { where: { entityId: 's' }, data: { entityType: 'USER' } } },
  );
  const page = await api.admin.data(
    `{ events(filter: { sender: { eq: "${node.sender.id}" }, eventType: { in: [ACTION] } }) { nodes { eventId } } }`,
  );
  expect(page.nodes).toEqual([{ eventId: 'sent' }]);
});

test.each([
  [
    'airports',
    'ELEVATION',
    'icao',
    `(tenant, icao, name, elevation) select 'odd', v, 'x', v::float8`,
    ['-Infinity', '0.1', 'Infinity', 'NaN'],
  ],
  [
    'products',
    'PRICE',
    'sku',
    `(tenant, sku, name, price) select 'odd', v, 'x', v::numeric`,
    ['1', 'Infinity', 'NaN'],
  ],
  [
    'entities',
    'LAST_SEEN_AT',
    'entityId',
    `(tenant, entity_id, entity_type, last_seen_at) select 'odd', v, 'USER', v::timestamptz`,
    ['0044-03-15 BC', '2026-01-01', '12026-01-01', 'infinity'],
  ],
])('%s page by %s over values that only SQL can store', async (list, field, key, insert, values) => {
  await api.sql.unsafe(`insert into ${list} ${insert} from unnest(array['${values.join("','")}']) v`);
  const seen = [];

  for (let after, page = 0; page <= values.length; page += 1) {
    const { nodes, pageInfo } = await api
      .as({ tenant: 'odd' })
      .data(
        `query ($after: String) { ${list}(first: 1, after: $after, orderBy: { field: ${field} }) { nodes { ${key} } pageInfo { endCursor } } }`,
        { after },
      );
    seen.push(...nodes.map((node) => node[key]));
    after = pageInfo.endCursor;
  }

  expect(seen).toEqual(values);
});
