import { expect, test } from 'vitest';
import { useServer } from '../support/server.ts';

const api = useServer();
const CHANGE = 'operation version fields { name before after }';

test('each change says who, when, in which request, and each field before and after', async () => {
  const ada = api.as({ sub: 'ada', tenant: 'story' });
  const products = (requestId) =>
    ada.withHeaders({ 'x-request-id': requestId }).of('Product', 'id updatedAt');
  await products('one').upsert({ sku: 'a' }, { name: 'Kettle', price: '9.50' });
  await products('two').upsert({ sku: 'a' }, { name: 'Kettle' });
  await products('three').upsert({ sku: 'a' }, { name: 'Dry' }, null, { dryRun: true });
  const { node } = await products('four').upsert({ sku: 'a' }, { price: null, tags: ['x'] });
  await products('five').remove({ sku: 'a' });

  const { nodes } = await ada.data(`{ changes { nodes { at actor requestId resource nodeId ${CHANGE} } } }`);
  const common = { actor: 'ada', resource: 'Product', nodeId: node.id };
  expect(nodes).toMatchObject([
    { ...common, requestId: 'one', operation: 'CREATE', version: 1 },
    { ...common, requestId: 'four', operation: 'UPDATE', version: 2, at: node.updatedAt },
    { ...common, requestId: 'five', operation: 'DELETE', version: 3 },
  ]);
  expect(nodes[0].fields).toContainEqual({ name: 'price', before: null, after: '9.50' });
  expect(nodes[1].fields).toEqual([
    { name: 'price', before: '9.50', after: null },
    { name: 'tags', before: [], after: ['x'] },
  ]);
  expect(nodes[2].fields).toContainEqual({ name: 'name', before: 'Kettle', after: null });
});

test('a key that repeats in a batch has every state recorded, and a failed batch none', async () => {
  const products = api.admin.of('Product', 'history { nodes { version } }');
  const items = (...stocks) =>
    stocks.map((stock) => ({ where: { sku: 'steps' }, data: { name: 'Kettle', stock } }));
  await products.batch(items(1, 2, 2, 3));
  await products.refused.batch(items(4, -1));
  expect((await products.find({ sku: 'steps' })).history.nodes).toEqual([
    { version: 1 },
    { version: 2 },
    { version: 3 },
  ]);
});

test("a node's history comes in pages", async () => {
  await api.admin
    .of('Product')
    .batch([1, 2, 3, 4, 5].map((stock) => ({ where: { sku: 'paged' }, data: { name: 'Kettle', stock } })));
  const pages = [];
  for (let pageInfo = { hasNextPage: true }; pageInfo.hasNextPage; ) {
    const { history } = await api.admin.data(
      'query ($after: String) { product(where: { sku: "paged" }) { history(first: 2, after: $after) { nodes { version } pageInfo { hasNextPage endCursor } } } }',
      { after: pageInfo.endCursor },
    );
    pages.push(history.nodes.map(({ version }) => version));
    pageInfo = history.pageInfo;
  }
  expect(pages).toEqual([[1, 2], [3, 4], [5]]);
});

test('a reference is recorded under its own name, and the row that it writes has its own change', async () => {
  const client = api.as({ tenant: 'linked' });
  const owner = { where: { entityId: 'ada' }, data: { entityType: 'USER' } };
  const { node } = await client.of('Instrument', 'owner { id }').upsert({ instrumentId: 'card' }, { owner });
  const { nodes } = await client.data('{ changes { nodes { resource fields { name after } } } }');
  expect(nodes.map(({ resource }) => resource)).toEqual(['Entity', 'Instrument']);
  expect(nodes[1].fields).toContainEqual({ name: 'owner', after: node.owner.id });
});

test('history obeys the read rules of the data', async () => {
  const as = (role) => api.asRole(role, { tenant: 'guarded' });
  await as('admin').of('Product').upsert({ sku: 'a' }, { name: 'Kettle', cost: '731.25' });
  await as('admin').of('Product').upsert({ sku: 'a' }, { cost: '731.50' });
  const both = `{ changes { nodes { ${CHANGE} } } product(where: { sku: "a" }) { history { nodes { ${CHANGE} } } } }`;
  expect((await as('admin').request(both)).text).toContain('731.50');
  const { text, errors } = await as('reader').request(both);
  expect([errors, text.includes('Kettle'), /731|cost/.test(text)]).toEqual([undefined, true, false]);
  expect(await as('stranger').data('{ changes { nodes { nodeId } } }')).toEqual({ nodes: [] });
  expect((await as('stranger').error('{ changes(resource: "Product") { nodes { nodeId } } }')).code).toBe(
    'FORBIDDEN',
  );
});

test('refused writes are listed for admin, with code and field but no values', async () => {
  const writer = api
    .as({ roles: ['writer'], sub: 'bob', tenant: 'refused' })
    .withHeaders({ 'x-request-id': 'try' });
  await writer.of('Product').refused.upsert({ sku: 'private-sku' }, { name: 'private-name', cost: '731' });
  await writer.of('Product').batch([{ where: { sku: 'private-sku' }, data: {} }], { atomic: false });
  await writer.of('Product').refused.remove({ sku: 'private-sku' });

  const query = '{ refusals { nodes { actor requestId resource operation code field } } }';
  const common = { actor: 'bob', requestId: 'try', resource: 'Product' };
  expect((await api.as({ tenant: 'refused' }).data(query)).nodes).toEqual([
    { ...common, operation: 'DELETE', code: 'FORBIDDEN', field: null },
    { ...common, operation: 'UPSERT', code: 'INVALID_INPUT', field: 'name' },
    { ...common, operation: 'UPSERT', code: 'FORBIDDEN', field: 'cost' },
  ]);
  expect((await writer.error(query)).code).toBe('FORBIDDEN');
  expect((await api.as({ tenant: 'another' }).data(query)).nodes).toEqual([]);
  expect(JSON.stringify(await api.sql`select * from upsertql.refusals`)).not.toContain('private');
});
