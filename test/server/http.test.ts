import { auditServer } from 'graphql-http';
import { expect, onTestFinished, test } from 'vitest';
import { serve, useServer } from '../support/server.ts';

const api = useServer();
const query = 'mutation { upsertProduct(where: { sku: "forged" }, data: { name: "Kettle" }) { created } }';

test("graphql-http's audit passes whole", async () => {
  const results = await auditServer({ url: `${api.url}/graphql` });
  expect(results.filter(({ status }) => status !== 'ok')).toEqual([]);
  expect(results).toHaveLength(61);
});

test('no mutation runs from a GET, or from anything that a form can post', async () => {
  const headers = await api.admin.headers();
  const url = `${api.url}/graphql`;
  const multipart = new FormData();
  multipart.set('operations', JSON.stringify({ query }));
  const responses = [
    await fetch(`${url}?${new URLSearchParams({ query })}`, { headers }),
    ...(await Promise.all(
      [new URLSearchParams({ query }), multipart, JSON.stringify({ query })].map((body) =>
        fetch(url, { method: 'POST', headers, body }),
      ),
    )),
  ];
  expect(responses.map(({ status }) => status)).toEqual([405, 415, 415, 415]);
  expect(await api.sql`select from products`).toHaveLength(0);
});

test('no origin is allowed unless it is configured, and cookies never are', async () => {
  const configured = await serve(api.database.url, {
    env: { UPSERTQL_CORS_ORIGINS: 'https://app.example.test' },
  });
  onTestFinished(() => configured.close());
  const preflight = async (url, origin) => {
    const asked = {
      'access-control-request-method': 'POST',
      'access-control-request-headers': 'authorization',
    };
    const { headers } = await fetch(`${url}/graphql`, { method: 'OPTIONS', headers: { origin, ...asked } });
    return ['origin', 'headers', 'credentials'].map((name) => headers.get(`access-control-allow-${name}`));
  };
  expect(await preflight(api.url, 'https://app.example.test')).toEqual([null, null, null]);
  expect(await preflight(configured.url, 'https://other.example.test')).toEqual([null, null, null]);
  expect(await preflight(configured.url, 'https://app.example.test')).toEqual([
    'https://app.example.test',
    'authorization',
    null,
  ]);
});

test('the request id is taken, or made when it is missing or unfit for a log', async () => {
  const idFor = async (headers) =>
    (await api.admin.withHeaders(headers).request('{ __typename }')).headers.get('x-request-id');
  expect(await idFor({ 'x-request-id': 'trace-7' })).toBe('trace-7');
  for (const headers of [{}, { 'x-request-id': 'two words' }, { 'x-request-id': 'x'.repeat(201) }]) {
    expect(await idFor(headers)).toMatch(/^[\da-f-]{36}$/);
  }
});

test.each([
  ['broken JSON', '{"query":'],
  ['no query', '{}'],
  ['a list of operations', '[{"query":"{ __typename }"}]'],
  ['bad syntax', '{"query":"{"}'],
  ['an unknown field', '{"query":"{ nothing }"}'],
  [
    'bytes that are not UTF-8',
    Buffer.from('{"query":"{ product(where: { sku: \\"\xe9\\" }) { id } }"}', 'latin1'),
  ],
])('a request with %s gets a coded error', async (_name, body) => {
  expect((await api.admin.post(body)).errors).toMatchObject([{ extensions: { code: 'INVALID_INPUT' } }]);
});

test('a fault shows no SQL and no stack, and leaves earlier mutations their results', async () => {
  await api.sql`alter table airports rename to elsewhere`;
  const { data, errors } = await api.admin.request(`mutation {
    upsertProduct(where: { sku: "first" }, data: { name: "Kettle" }) { created }
    upsertAirport(where: { icao: "KJFK" }, data: { name: "Kennedy" }) { created } }`);
  expect(data).toEqual({ upsertProduct: { created: true }, upsertAirport: null });
  expect(errors.map(({ message, extensions }) => [message, extensions])).toEqual([
    ['The server failed to handle this request.', { code: 'INTERNAL' }],
  ]);
  expect(api.logs.join()).toContain('42P01');
});
