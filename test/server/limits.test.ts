import { request } from 'node:http';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { spawnServer } from '../support/cli.ts';
import { createClient } from '../support/client.ts';
import { holdTransaction, untilBlocked, useDatabase } from '../support/database.ts';
import { useServer } from '../support/server.ts';

const MB = 1024 * 1024;
const nested = (levels) => `${'['.repeat(levels)}${']'.repeat(levels)}`;
const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const query = (text, variables?) => JSON.stringify({ query: text, variables });
const upsert = (data, sku = 'a') =>
  `{"query":"mutation ($sku: String, $data: ProductInput!) { upsertProduct(where: { sku: $sku }, data: $data) { outcome } }","variables":{"sku":"${sku}","data":${data}}}`;
const batch = (length) =>
  query('mutation ($items: [ProductUpsertItem!]!) { upsertProducts(items: $items) { counts { created } } }', {
    items: many(length, (n) => ({ where: { sku: `b${n}` }, data: { name: 'x' } })),
  });
const fragments = (levels) =>
  query(
    `{ ...f0 } ${many(levels, (n) => `fragment f${n} on Query { ...f${n + 1} ...f${n + 1} }`).join(' ')} fragment f${levels} on Query { __typename }`,
  );

describe('the default limits, on a heap of 256 MB', () => {
  const database = useDatabase();
  let server;
  beforeAll(async () => {
    const env = { DATABASE_URL: database.url, UPSERTQL_DATA_DIR: '/dev/null/none' };
    server = await spawnServer({ env, nodeFlags: ['--max-old-space-size=256'] });
  });
  afterAll(() => server.stop());
  const client = createClient(() => server.url);

  test.each([
    [
      'body size',
      (size) => upsert(`{"name":"${'x'.repeat(size)}"}`, 'large'),
      31.9 * MB,
      100 * MB,
      '33554432 bytes',
    ],
    [
      'JSON values',
      (size) => upsert(`{"name":"x","attributes":[${'0,'.repeat(size)}0]}`, 'values'),
      999_000,
      15_000_000,
      '1000000 JSON values',
    ],
    ['batch items', batch, 10_000, 150_000, '10000 items'],
    ['JSON nesting', (size) => upsert(`{"name":"x","attributes":${nested(size)}}`), 64, 400_000, '64 levels'],
    [
      'query depth',
      (size) =>
        query(`{ __type(name: "Product") { ${'ofType { '.repeat(size - 2)}name${' }'.repeat(size - 2)} } }`),
      20,
      100_000,
      /20 levels|too deeply/,
    ],
    [
      'aliases',
      (size) => query(`{ ${many(size, (n) => `a${n}: __typename`).join(' ')} }`),
      100,
      100_000,
      '100 aliases',
    ],
    ['fields', fragments, 8, 60, '2000 fields'],
    [
      'query cost',
      (size) =>
        query(`{ events(first: ${size}) { nodes { history(first: ${size}) { nodes { at actor } } } } }`),
      700,
      1000,
      'the limit is 1000000',
    ],
    [
      'page size',
      (size) => query(`{ events(first: ${size}) { nodes { id } } }`),
      1000,
      2 ** 31 - 1,
      'at most 1000',
    ],
    ['key length', (size) => upsert('{"name":"x"}', 'k'.repeat(size)), 2000, 20 * MB, '2000 bytes'],
  ])(
    '%s: just under works, far over is refused, and the server goes on',
    async (_, bodyOf, under, over, message) => {
      expect((await client.post(bodyOf(under))).errors).toBeUndefined();

      const { errors } = await client.post(bodyOf(over));

      expect(errors[0]).toMatchObject({
        extensions: { code: 'LIMIT_EXCEEDED' },
        message: expect.stringMatching(message),
      });
      expect(await client.data('{ __typename }')).toBe('Query');
    },
  );

  test('a small batch that would rewrite a large row again and again is refused, and keeps nothing', async () => {
    const products = client.of('Product', 'stock');
    await products.upsert({ sku: 'heavy' }, { name: 'x'.repeat(MB) });

    const refusal = await products.refused.batch(
      many(10_000, (stock) => ({ where: { sku: 'heavy' }, data: { stock } })),
    );

    expect(refusal).toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining('Split the batch'),
    });
    expect(await products.find({ sku: 'heavy' })).toEqual({ stock: 0 });
  });

  test('a body with no length is refused once it has passed the limit, long before its end', async () => {
    const sending = request(`${server.url}/graphql`, { method: 'POST', headers: await client.headers() });
    const answer = new Promise((resolve, reject) => sending.on('response', resolve).on('error', reject));
    sending.write(Buffer.alloc(33 * MB, ' '));

    expect((await answer).statusCode).toBe(413);
    sending.destroy();
  });

  test('many large bodies at once are taken or told to come again, and a stranger may send none', async () => {
    const body = upsert(`{"name":"x"${' '.repeat(30 * MB)}}`);

    const answers = await Promise.all(many(8, () => client.post(body)));

    expect(answers.filter(({ status }) => status !== 200 && status !== 503)).toEqual([]);
    expect((await client.post(body)).status).toBe(200);
    expect((await createClient(() => server.url, null).post(body)).status).toBe(401);
  });
});

describe('limits that are set low', () => {
  const api = useServer({
    env: {
      UPSERTQL_RATE_LIMIT: '20',
      UPSERTQL_MAX_WAITING_WRITES: '3',
      UPSERTQL_MAX_REFERENCE_DEPTH: '1',
      UPSERTQL_STATEMENT_TIMEOUT_MS: '3000',
    },
  });

  test('a caller beyond the rate gets 429 and Retry-After, and others do not', async () => {
    const hasty = api.as({ sub: 'hasty' });

    const answers = await Promise.all(many(200, () => hasty.request('{ __typename }')));

    const { headers, errors } = answers.find(({ status }) => status === 429);
    expect([headers.get('retry-after'), errors[0].extensions.code]).toEqual(['1', 'RATE_LIMITED']);
    expect((await api.admin.request('{ __typename }')).status).toBe(200);
    await expect
      .poll(async () => (await hasty.request('{ __typename }')).status, { timeout: 30_000, interval: 200 })
      .toBe(200);
  });

  test('references nest only so deep', async () => {
    const event = (data) => ({
      eventType: 'ACTION',
      eventTime: '2026-01-01T00:00:00Z',
      senderInstrument: { where: { instrumentId: 'i' }, data },
    });
    const events = api.admin.of('Event');

    expect((await events.upsert({ eventId: 'e' }, event({}))).created).toBe(true);
    expect(
      await events.refused.upsert({ eventId: 'e' }, event({ owner: { where: { entityId: 'o' } } })),
    ).toMatchObject({ code: 'LIMIT_EXCEEDED', field: 'senderInstrument.owner' });
  });

  test('writes beyond those that may wait are UNAVAILABLE at once, and are not applied later', async () => {
    const products = api.as({ sub: 'crowd' }).of('Product', 'stock');
    await products.upsert({ sku: 'held' }, { name: 'Held' });
    const release = await holdTransaction(
      api.sql,
      (sql) => sql`select from products where tenant = 'default' for update`,
    );
    const codes = [];
    const add = async () => {
      const { errors } = await products.raw.upsert(
        { sku: 'held' },
        { stock: 1 },
        { fields: { stock: 'INCREMENT' } },
      );
      codes.push(errors?.[0].extensions.code ?? 'written');
    };

    const adding = Promise.all(many(10, add));
    await expect
      .poll(() => codes, { timeout: 30_000, interval: 10 })
      .toEqual(many(7, () => 'UNAVAILABLE'))
      .finally(release);
    await adding;

    expect(await products.find({ sku: 'held' })).toEqual({ stock: 3 });
  });

  test('a statement that runs too long is cancelled', async () => {
    const release = await holdTransaction(api.sql, (sql) => sql`lock table airports`);

    const refusal = api.admin.error('{ airports { totalCount } }');
    await untilBlocked(api.sql);

    expect(await refusal.finally(release)).toMatchObject({ code: 'UNAVAILABLE' });
    expect(await api.admin.data('{ airports { totalCount } }')).toEqual({ totalCount: 0 });
  });
});
