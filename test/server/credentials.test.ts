import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { JWT_SECRET, tokenFor } from '../support/client.ts';
import { serve, useServer } from '../support/server.ts';

const api = useServer();
const COUNT = '{ products { totalCount } }';
const claims = {
  sub: 'ada',
  roles: ['reader'],
  tenant: 'default',
  exp: Math.floor(Date.now() / 1000) + 3600,
};
const keys = (...args) => runCli(['keys', ...args], { env: { DATABASE_URL: api.database.url } });
const signed = (payload, secret = JWT_SECRET) =>
  new SignJWT(payload).setProtectedHeader({ alg: 'HS256' }).sign(new TextEncoder().encode(secret));

describe('without a credential', () => {
  const stranger = api.as(null);

  test.each([
    COUNT,
    '{ product(where: { sku: "a" }) { id } }',
    '{ changes { nodes { cursor } } }',
    '{ refusals { nodes { code } } }',
    'mutation { upsertProduct(where: { sku: "a" }, data: { name: "a" }) { created } }',
    'mutation { upsertProducts(items: []) { counts { created } } }',
    'mutation { deleteProduct(where: { sku: "a" }) { deleted } }',
  ])('%s is refused', async (query) => {
    const { status, headers, errors } = await stranger.request(query);
    expect([status, headers.get('www-authenticate'), errors[0].extensions.code]).toEqual([
      401,
      'Bearer',
      'UNAUTHENTICATED',
    ]);
  });

  test('introspection and the health checks answer', async () => {
    expect(await stranger.data('{ __type(name: "Product") { name } }')).toEqual({ name: 'Product' });
    for (const path of ['/healthz', '/readyz']) expect((await fetch(api.url + path)).status).toBe(200);
  });
});

test('an API key has roles and a tenant, is stored hashed, and stops working once revoked', async () => {
  const secret = (
    await keys('create', '--role', 'writer', '--tenant', 'north', '--name', 'sync')
  ).stdout.trim();
  const client = api.as(secret);
  const { node } = await client
    .of('Product', 'history { nodes { actor } }')
    .upsert({ sku: 'a' }, { name: 'Kettle' });
  expect(node.history.nodes).toEqual([{ actor: 'sync' }]);
  expect(await api.sql`select tenant from products`).toEqual([{ tenant: 'north' }]);
  expect(await client.of('Product').refused.remove({ sku: 'a' })).toMatchObject({ code: 'FORBIDDEN' });

  const listed = (await keys('list', '--json')).stdout;
  const [key] = JSON.parse(listed);
  expect(key).toMatchObject({ name: 'sync', roles: ['writer'], tenant: 'north' });
  expect(listed + JSON.stringify(await api.sql`select * from upsertql.api_keys`)).not.toContain(
    secret.slice(-20),
  );

  await client.data(COUNT);
  expect((await keys('revoke', key.id)).status).toBe(0);
  expect(await client.error(COUNT)).toMatchObject({ code: 'UNAUTHENTICATED' });
  expect(await keys('revoke', 'no such')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no key'),
  });
});

test.each([
  ['has expired', () => signed({ ...claims, exp: 1 }), 'expired'],
  ['has no exp', () => signed({ ...claims, exp: undefined }), '"exp"'],
  ['has no sub', () => signed({ ...claims, sub: undefined }), '"sub"'],
  ['has no tenant', () => signed({ ...claims, tenant: undefined }), '"tenant"'],
  ['has roles as one string', () => signed({ ...claims, roles: 'admin' }), '"roles"'],
  ['has another secret', () => signed(claims, 'x'.repeat(40)), 'valid signature'],
  ['is unsigned', () => new UnsecuredJWT(claims).encode(), 'valid signature'],
])('a JWT that %s is refused, with the reason', async (_name, make, reason) => {
  expect(await api.as(await make()).error(COUNT)).toEqual({
    code: 'UNAUTHENTICATED',
    message: expect.stringContaining(reason),
  });
});

test('a JWT that was accepted is refused from the moment that it expires', async () => {
  const exp = Math.ceil(Date.now() / 1000) + 2;
  const client = api.as(await tokenFor({ exp }));
  for (let accepted = true; accepted; await new Promise((resolve) => setTimeout(resolve, 100))) {
    const sentAt = Date.now();
    accepted = !(await client.request(COUNT)).errors;
    if (accepted) expect(sentAt).toBeLessThan(exp * 1000);
  }
  expect(Date.now()).toBeGreaterThanOrEqual(exp * 1000);
});

describe("a provider's keys", () => {
  const provider = createServer();
  let pair;
  let env;
  const issue = (payload, key = pair.privateKey) =>
    new SignJWT({ ...claims, iss: 'provider', aud: 'upsertql', ...payload })
      .setProtectedHeader({ alg: 'ES256', kid: 'one' })
      .sign(key);

  beforeAll(async () => {
    pair = await generateKeyPair('ES256');
    const jwks = JSON.stringify({ keys: [{ ...(await exportJWK(pair.publicKey)), kid: 'one' }] });
    provider.on('request', ({ url }, response) => response.writeHead(url === '/jwks' ? 200 : 500).end(jwks));
    await once(provider.listen(0, '127.0.0.1'), 'listening');
    env = {
      UPSERTQL_JWT_SECRET: '',
      UPSERTQL_JWKS_URL: `http://127.0.0.1:${provider.address().port}/jwks`,
      UPSERTQL_JWT_ISSUER: 'provider',
      UPSERTQL_JWT_AUDIENCE: 'upsertql',
    };
  });
  afterAll(() => provider.close());

  test('admit its tokens, for this issuer and audience only', async () => {
    const server = await serve(api.database.url, { env });
    onTestFinished(() => server.close());
    expect(await server.as(await issue({})).data(COUNT)).toEqual({ totalCount: 0 });
    const others = [
      await issue({ iss: 'another' }),
      await issue({ aud: 'another' }),
      await issue({}, (await generateKeyPair('ES256')).privateKey),
      await signed({ ...claims, iss: 'provider', aud: 'upsertql' }),
    ];
    for (const token of others)
      expect(await server.as(token).error(COUNT)).toMatchObject({ code: 'UNAUTHENTICATED' });
  });

  test('that cannot be fetched are an outage, not a bad credential', async () => {
    const server = await serve(api.database.url, {
      env: { ...env, UPSERTQL_JWKS_URL: `${env.UPSERTQL_JWKS_URL}/down` },
    });
    onTestFinished(() => server.close());
    expect(await server.as(await issue({})).error(COUNT)).toMatchObject({ code: 'UNAVAILABLE' });
  });
});
