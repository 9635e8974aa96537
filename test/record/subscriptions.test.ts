import { once } from 'node:events';
import { request } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createApiKey, revokeApiKey } from '../../src/store/api-keys.ts';
import { serve, useServer } from '../support/server.ts';
import { subscribe } from '../support/subscription.ts';

const api = useServer({ env: { UPSERTQL_MAX_SUBSCRIPTIONS: '2' } });
const CHANGED = `subscription ($after: String) { productChanged(after: $after) {
  change { cursor operation version fields { name } } node { sku } } }`;
const write = (client, sku, data = {}) => client.of('Product').upsert({ sku }, { name: 'Kettle', ...data });

test("a subscription starts now, sees another server's writes to its own tenant, and resumes from a cursor", async () => {
  const other = await serve(api.database.url);
  onTestFinished(() => other.close());
  const [reader, writer] = [api.as({ tenant: 'live' }), other.as({ tenant: 'live' })];
  await write(writer, 'before');
  const live = await subscribe(api.url, reader, CHANGED);
  await write(other.as({ tenant: 'elsewhere' }), 'theirs');
  await writer.of('Airport').upsert({ icao: 'KJFK' }, { name: 'Kennedy' });
  await write(writer, 'a');
  const [first] = await live.first(1);
  expect(first).toMatchObject({ change: { operation: 'CREATE' }, node: { sku: 'a' } });
  live.stop();

  await write(writer, 'b');
  await writer.of('Product').remove({ sku: 'a' });
  const resumed = await subscribe(other.url, reader, CHANGED, { after: first.change.cursor });
  expect(await resumed.first(2)).toMatchObject([
    { node: { sku: 'b' } },
    { change: { operation: 'DELETE' }, node: null },
  ]);
});

test('it obeys the read rules', async () => {
  const as = (role) => api.asRole(role, { tenant: 'guarded' });
  const live = await subscribe(api.url, as('reader'), CHANGED);
  await write(as('admin'), 'a', { cost: '731' });
  expect((await live.first(1))[0].change.fields.map(({ name }) => name)).toEqual([
    'sku',
    'name',
    'stock',
    'tags',
  ]);

  const refused = await subscribe(api.url, as('stranger'), CHANGED);
  await refused.ended;
  expect(refused.errors).toEqual([{ code: 'FORBIDDEN' }]);
});

test('it ends when its key is revoked, or its token expires', async () => {
  const { id, secret } = await createApiKey(api.engine.database, { roles: ['reader'], tenant: 'ending' });
  const byKey = await subscribe(api.url, api.as(secret), CHANGED);
  const byToken = await subscribe(api.url, api.as({ tenant: 'ending', exp: '3s' }), CHANGED);
  await write(api.as({ tenant: 'ending' }), 'a');
  await byKey.first(1);
  await revokeApiKey(api.engine.database, id);
  for (const live of [byKey, byToken]) {
    await live.ended;
    expect(live.errors).toEqual([{ code: 'UNAUTHENTICATED' }]);
  }
});

test('it ends with an error when the server stops, so that the client resumes elsewhere', async () => {
  const server = await serve(api.database.url);
  const live = await subscribe(server.url, server.as({}), CHANGED);
  await server.close();
  await live.ended;
  expect(live.errors).toEqual([{ code: 'UNAVAILABLE' }]);
});

test('a caller may hold only so many, and one that it closes frees a place', async () => {
  const open = () => subscribe(api.url, api.as({ sub: 'greedy', tenant: 'limited' }), CHANGED);
  const [first, , third] = [await open(), await open(), await open()];
  await third.ended;
  expect(third.errors).toEqual([{ code: 'LIMIT_EXCEEDED' }]);
  first.stop();
  let attempts = 0;
  await vi.waitFor(
    async () => {
      const again = await open();
      await write(api.as({ tenant: 'limited' }), `attempt ${attempts++}`);
      await Promise.race([again.ended, again.first(1).catch(() => {})]);
      expect(again.received).toHaveLength(1);
    },
    { timeout: 30_000 },
  );
});

test('the server reads no further ahead than a slow subscriber has room for', async () => {
  const client = api.as({ tenant: 'slow' });
  const total = 400;
  const items = Array.from({ length: total }, (_, n) => ({
    where: { sku: `${n}` },
    data: { name: 'Kettle' },
  }));
  await write(client, 'wide', { attributes: 'x'.repeat(100_000) });
  const { cursor } = (await client.data('{ changes { nodes { cursor } } }')).nodes[0];
  await client.of('Product').batch(items);
  await api.sql`update products set attributes = to_jsonb(repeat('x', 100000)) where tenant = 'slow'`;
  const served = vi.spyOn(api.engine.feed, 'nodeOf');

  const headers = {
    ...(await client.headers()),
    accept: 'text/event-stream',
    'content-type': 'application/json',
  };
  const asking = request(`${api.url}/graphql`, { method: 'POST', headers });
  onTestFinished(() => asking.destroy());
  asking.end(
    JSON.stringify({ query: `subscription { productChanged(after: "${cursor}") { node { attributes } } }` }),
  );
  const [response] = await once(asking, 'response');
  let earlier = -1;
  const hasStalled = () => {
    const [before, now] = [earlier, served.mock.calls.length];
    earlier = now;
    return now > 0 && now === before;
  };
  await vi.waitUntil(hasStalled, { interval: 700, timeout: 60_000 });
  // The sockets' own buffers take a few megabytes of the forty.
  expect(earlier).toBeLessThan(total / 2);

  response.resume();
  await expect.poll(() => served.mock.calls.length, { timeout: 60_000 }).toBe(total);
});
