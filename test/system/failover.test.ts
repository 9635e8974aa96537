import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../support/database.ts';
import { followProducts, readChanges } from '../support/product-feed.ts';
import { serve } from '../support/server.ts';
import { startPostgres } from '../support/services.ts';

const PATIENTLY = { timeout: 60_000 };

/** The standby comes first in the URL, so the server has to find the primary. */
async function startPair(env = {}) {
  const primary = await startPostgres({ settings: ["synchronous_standby_names = '*'"] });
  const standby = await startPostgres({ primary, settings: ["synchronous_standby_names = ''"] });
  const url = `postgres://postgres@127.0.0.1:${standby.port},127.0.0.1:${primary.port}/postgres`;
  const server = await serve(url, { env });
  onTestFinished(() => server.close());
  const readiness = async () => (await fetch(`${server.url}/readyz`)).status;
  return { primary, standby, server, readiness, client: server.as({}) };
}

function addOne(client, sku, key) {
  return client
    .withHeaders({ 'idempotency-key': key })
    .of('Product', 'stock')
    .raw.upsert({ sku }, { name: 'Counter', stock: 1 }, { fields: { stock: 'INCREMENT' } });
}

const codeOf = ({ errors }) => errors?.[0].extensions.code;

test('when the primary dies under load, every acknowledged write is on the standby, once', async () => {
  const { primary, standby, server, client, readiness } = await startPair();
  const heard = await followProducts(server.url, client);
  const acknowledged = Array(8).fill(0);
  const refusals = new Set();
  const done = new AbortController();
  onTestFinished(() => done.abort());
  const writing = acknowledged.map(async (_, writer) => {
    while (!done.signal.aborted) {
      const answer = await addOne(client, `sku ${writer}`, `${writer} ${acknowledged[writer]}`);
      if (answer.errors) await sleep(20, refusals.add(codeOf(answer)));
      else expect(answer.data.upsertProduct.node.stock).toBe(++acknowledged[writer]);
    }
  });
  const untilEachHas = (count) =>
    expect.poll(() => Math.min(...acknowledged), PATIENTLY).toBeGreaterThan(count);
  const sql = connect(standby.url);
  onTestFinished(() => sql.end());
  const stored = async () => (await sql`select stock from products order by sku`).map(({ stock }) => stock);

  await untilEachHas(20);
  await primary.crash();
  await expect.poll(readiness, PATIENTLY).toBe(503);
  await expect.poll(() => refusals.size, PATIENTLY).toBeGreaterThan(0);
  await standby.promote();
  await untilEachHas(Math.max(...acknowledged) + 20);
  done.abort();
  await Promise.all(writing);

  expect(await stored()).toEqual(acknowledged);
  expect([...refusals]).toEqual(['UNAVAILABLE']);
  expect(await readiness()).toBe(200);
  const feed = await readChanges(client);
  expect(feed).toHaveLength(acknowledged.reduce((sum, count) => sum + count));
  await expect.poll(() => heard, PATIENTLY).toEqual(feed);
});

test('a write that the standby has not confirmed is not acknowledged, nor is its repeat', async () => {
  const { primary, standby, client } = await startPair({ UPSERTQL_STATEMENT_TIMEOUT_MS: '2000' });
  const sql = connect(primary.url);
  onTestFinished(() => sql.end());
  await standby.crash();

  expect(codeOf(await addOne(client, 'one', 'key'))).toBe('UNAVAILABLE');
  expect(await sql`select stock from products`).toEqual([{ stock: 1 }]);
  expect(codeOf(await addOne(client, 'one', 'key'))).toBe('UNAVAILABLE');
  expect(codeOf(await client.of('Product').raw.upsert({ sku: 'one' }, { stock: 1 }))).toBe('UNAVAILABLE');

  await standby.start();
  await vi.waitFor(async () => {
    const { data, headers } = await addOne(client, 'one', 'key');
    expect([data.upsertProduct.node.stock, headers.get('idempotent-replayed')]).toEqual([1, 'true']);
  }, PATIENTLY);
});

test('a server does not start on a standby alone, and says so', async () => {
  const standby = await startPostgres({ primary: await startPostgres() });

  await expect(serve(standby.url)).rejects.toThrow('only a standby answers');
});
