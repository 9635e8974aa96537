import { describe, expect, test } from 'vitest';
import { holdTransaction } from '../support/database.ts';
import { useServer } from '../support/server.ts';
import { MERGE_PATCH, restClient } from './client.ts';

const api = useServer();
const rest = restClient(api);
const restAs = (role) => restClient(api, api.asRole(role));

test('one sequence of writes through REST and through GraphQL leaves the same rows and history', async () => {
  const http = restClient(api, api.as({ tenant: 'rest' }));
  const graphql = api.as({ tenant: 'graphql' });
  const [products, flights, events] = ['Product', 'Flight', 'Event'].map((name) => graphql.of(name).raw);
  const departure = { carrier: 'AA', origin: 'JFK', destination: 'LAX', scheduledAt: '2026-03-01T08:00:00Z' };
  const [a, b] = [{ sku: 'a' }, { sku: 'b' }];
  const kettle = { name: 'Kettle', price: '19.90', stock: 5, tags: ['x'], attributes: { w: 1, h: 2 } };
  const patch = { tags: ['z'], attributes: { w: null } };
  const sender = { where: { entityId: 'e' }, data: { entityType: 'USER' } };
  const event = { eventType: 'ACTION', eventTime: departure.scheduledAt, sender };
  const items = [
    { where: b, data: { name: 'Pan' } },
    { where: b, data: { stock: -1 } },
    { where: a, data: { stock: 1 }, mergeOptions: { ifNewer: 'STOCK' } },
  ];
  const increment = { fields: { stock: 'INCREMENT' } };

  await http.upsert('products?sku=a', kettle);
  await http.upsert('products?sku=a', kettle);
  await http.patch('products?sku=a&merge.fields.stock=increment', { stock: 2, tags: ['y'] });
  await http.patch('products?sku=a&merge.fields.stock=increment', { stock: -8 });
  await http.patch('products?sku=a', patch, MERGE_PATCH);
  await http.put('products?sku=a', { name: 'Pot' });
  await http.post('products/batch', { items, atomic: false });
  await http.delete('products?sku=b');
  await http.put(`flights?${new URLSearchParams(departure)}`, { gate: 'A1' });
  await http.patch('events?eventId=1', event);

  await products.upsert(a, kettle);
  await products.upsert(a, kettle);
  await products.upsert(a, { stock: 2, tags: ['y'] }, increment);
  await products.upsert(a, { stock: -8 }, increment);
  await products.upsert(a, patch, { lists: 'REPLACE', json: 'PATCH' });
  await products.upsert(a, { name: 'Pot' }, { onConflict: 'REPLACE' });
  await products.batch(items, { atomic: false });
  await products.remove(b);
  await flights.upsert({ departure }, { gate: 'A1' }, { onConflict: 'REPLACE' });
  await events.upsert({ eventId: '1' }, event);

  const byRest = await stateOf('rest');
  expect(byRest).toEqual(await stateOf('graphql'));
  expect(byRest.rows).toHaveLength(4);
  expect(byRest.rows[0]).toMatchObject({ sku: 'a', name: 'Pot', stock: 1, tags: [], version: 5 });
  expect(byRest.history).toHaveLength(10);
});

/** A tenant's rows and history, with its ids numbered as they appear, and without the times of writing. */
async function stateOf(tenant) {
  const rows = [];
  for (const table of ['products', 'flights', 'entities', 'events'])
    rows.push(...(await api.sql`select * from ${api.sql(table)} where tenant = ${tenant}`));
  const history = await api.sql`select actor, operation, resource, node_id, version, fields
    from upsertql.changes where tenant = ${tenant} order by id`;
  const ids = [];
  const text = JSON.stringify({ rows, history }, (name, value) =>
    /^(tenant|(created|updated)(At|_at))$/.test(name) ? undefined : value,
  );
  return JSON.parse(
    text.replace(/[\da-f-]{36}/g, (id) => String(ids.includes(id) ? ids.indexOf(id) : ids.push(id) - 1)),
  );
}

describe('access', () => {
  test('a row shows only the fields that its caller may read', async () => {
    await rest.put('products?sku=costly', { name: 'Kettle', cost: '4' });
    const writer = restAs('writer');
    for (const { body } of [
      await writer.get('products?sku=costly'),
      await writer.put('products?sku=costly', { name: 'Pot' }),
    ]) {
      expect(body.sku).toBe('costly');
      expect(body).not.toHaveProperty('cost');
    }
    expect((await rest.get('products?sku=costly')).body).toMatchObject({ name: 'Pot', cost: '4' });
  });

  test('the rules refuse as they do in GraphQL', async () => {
    const forbidden = { status: 403, body: { code: 'FORBIDDEN' } };
    await rest.put('products?sku=guarded', { name: 'Kettle' });
    expect((await restAs('writer').upsert('products?sku=guarded', { cost: '1' })).body).toMatchObject({
      status: 403,
      field: 'cost',
    });
    expect(await restAs('reader').patch('products?sku=guarded', {})).toMatchObject(forbidden);
    expect(await restAs('writer').delete('products?sku=guarded')).toMatchObject(forbidden);
    expect(await restAs('stranger').get('products?sku=guarded')).toMatchObject(forbidden);
    expect((await restClient(api, api.as({ tenant: 'other' })).get('products?sku=guarded')).status).toBe(404);
    expect(await restClient(api, api.as(null)).get('products?sku=guarded')).toMatchObject({
      status: 401,
      headers: { 'www-authenticate': 'Bearer' },
    });
  });
});

describe('references', () => {
  const owner = { where: { entityId: 'owner' }, data: { entityType: 'USER' } };

  test('show as the id of their row', async () => {
    expect((await rest.patch('instruments?instrumentId=card', {})).body.owner).toBeNull();
    const { body } = await rest.patch('instruments?instrumentId=card', { owner });
    expect(body.owner).toEqual({ id: (await rest.get('entities?entityId=owner')).body.id });
    expect(body).not.toHaveProperty('ownerId');
    expect((await rest.delete('entities?entityId=owner')).body).toMatchObject({
      status: 409,
      code: 'CONFLICT',
    });
  });

  test('that cannot be read just now do not make a committed write look failed', async () => {
    await rest.patch('instruments?instrumentId=busy', { owner });
    const release = await holdTransaction(api.sql, (sql) => sql`lock table entities`);
    const cancelBlocked = () =>
      api.sql`select pg_cancel_backend(pid) from pg_stat_activity
      where datname = current_database() and wait_event_type = 'Lock'`.execute();
    const cancelling = setInterval(cancelBlocked, 20);
    const { status, body } = await rest.patch('instruments?instrumentId=busy', { status: 'lost' });
    clearInterval(cancelling);
    await release();
    expect([status, body.status, 'owner' in body]).toEqual([200, 'lost', false]);
  });
});

describe('idempotency keys', () => {
  const path = (sku) => `products?sku=${sku}&merge.fields.stock=increment`;
  const data = { name: 'Kettle', stock: 2 };

  test('a repeat gets the first answer, and other arguments a 422', async () => {
    const key = { 'idempotency-key': 'first', 'if-none-match': '*' };
    const first = await rest.upsert(path('once'), data, key);
    const { location, etag } = first.headers;
    expect(await rest.upsert(path('once'), data, key)).toMatchObject({
      status: 201,
      body: first.body,
      headers: { location, etag, 'idempotent-replayed': 'true' },
    });
    expect((await rest.upsert(path('once'), { stock: 3 }, key)).body).toMatchObject({
      status: 422,
      code: 'IDEMPOTENCY_MISMATCH',
    });
    expect((await rest.get(location)).body.stock).toBe(2);
    for (const _attempt of [1, 2])
      expect((await rest.delete(location, { 'idempotency-key': 'second' })).status).toBe(204);
  });

  test('are shared with GraphQL', async () => {
    const key = { 'idempotency-key': 'both' };
    await api.admin.withHeaders(key).of('Product').upsert({ sku: 'both' }, data);
    expect(await rest.patch('products?sku=both', data, key)).toMatchObject({
      status: 201,
      headers: { 'idempotent-replayed': 'true' },
    });
  });
});

describe('preconditions', () => {
  const failed = (field) => ({ status: 412, body: { code: 'VERSION_MISMATCH', field } });
  const kettle = { name: 'Kettle' };

  test('If-None-Match: * only creates, and If-Match: * only updates', async () => {
    const path = 'products?sku=star';
    expect(await rest.put(path, kettle, { 'if-match': '*' })).toMatchObject(failed('If-Match'));
    expect((await rest.put(path, kettle, { 'if-none-match': '*' })).status).toBe(201);
    expect(await rest.put(path, kettle, { 'if-none-match': '*' })).toMatchObject(failed('If-None-Match'));
    expect((await rest.put(path, kettle, { 'if-match': '*' })).status).toBe(200);
  });

  test('If-Match takes a list of strong tags, and If-None-Match makes a GET a 304', async () => {
    const path = 'products?sku=tagged';
    const { etag } = (await rest.put(path, kettle)).headers;
    expect(await rest.get(path, { 'if-none-match': `W/${etag}` })).toMatchObject({
      status: 304,
      headers: { etag },
    });
    expect(await rest.patch(path, { stock: 1 }, { 'if-match': `W/${etag}` })).toMatchObject(
      failed('If-Match'),
    );
    expect((await rest.patch(path, { stock: 1 }, { 'if-match': `"other", ${etag}` })).status).toBe(200);
    expect(await rest.delete(path, { 'if-match': etag })).toMatchObject(failed('If-Match'));
    expect((await rest.get(path, { 'if-none-match': etag, 'if-match': etag })).status).toBe(200);
  });

  test('the ETag of a deleted row does not fit its successor', async () => {
    const path = 'products?sku=again';
    const { etag } = (await rest.put(path, kettle)).headers;
    expect((await rest.delete(path, { 'if-match': etag })).status).toBe(204);
    await rest.put(path, kettle);
    expect(await rest.put(path, kettle, { 'if-match': etag })).toMatchObject(failed('If-Match'));
  });

  test('of racing conditional writes, exactly one goes through', async () => {
    const race = async (headers) => {
      const writes = Array.from({ length: 8 }, () =>
        rest.patch('products?sku=race&merge.fields.stock=increment', { ...kettle, stock: 1 }, headers),
      );
      return (await Promise.all(writes)).map(({ status }) => status).filter((status) => status !== 412);
    };
    expect(await race({ 'if-none-match': '*' })).toEqual([201]);
    expect(await race({ 'if-match': (await rest.get('products?sku=race')).headers.etag })).toEqual([200]);
    expect((await rest.get('products?sku=race')).body.stock).toBe(2);
  });
});

describe('batches', () => {
  const items = (sku) => [
    { where: { sku }, data: { name: 'Kettle', stock: 1 } },
    { where: { sku }, data: { stock: -2 } },
    { where: { sku }, data: { stock: 4 } },
  ];

  test('give the results of the GraphQL batch', async () => {
    const input = { atomic: false, dryRun: true, mergeOptions: { fields: { stock: 'INCREMENT' } } };
    const expected = await api.admin.of('Product', 'sku stock version').batch(items('b1'), input);
    expect(expected.counts).toMatchObject({ created: 1, updated: 1, failed: 1 });
    expect(await rest.post('products/batch', { items: items('b1'), ...input })).toMatchObject({
      status: 200,
      body: expected,
    });
    expect((await rest.get('products?sku=b1')).status).toBe(404);
  });

  test('can be a bare list, with the options in the query string', async () => {
    const path = 'products/batch?atomic=false&merge.fields.stock=increment';
    const { body } = await rest.post(path, items('b2'), { prefer: 'return=minimal' });
    expect(body.results[2]).toEqual({
      created: false,
      outcome: 'UPDATED',
      changedFields: ['stock'],
      error: null,
    });
    expect((await rest.get('products?sku=b2')).body.stock).toBe(5);
  });

  test('are atomic unless they say otherwise', async () => {
    expect((await rest.post('products/batch', items('b3'))).body).toMatchObject({
      status: 400,
      field: 'stock',
      index: 1,
    });
    expect((await rest.get('products?sku=b3')).status).toBe(404);
  });

  test.each([
    ['', { item: [] }, {}, 'Use one of items, mergeOptions, atomic, dryRun'],
    ['', {}, {}, 'items must be a list'],
    ['', { items: [], dryRun: 'true' }, {}, 'true or false'],
    ['?atomic=false', { items: [], atomic: true }, {}, 'not both'],
    ['', [], { 'if-match': '*' }, 'ifVersion'],
  ])('refuse "%s" with %j and %j', async (query, body, headers, detail) => {
    expect((await rest.post(`products/batch${query}`, body, headers)).body).toMatchObject({
      status: 400,
      detail: expect.stringContaining(detail),
    });
  });
});
