import { expect, onTestFinished, test } from 'vitest';
import { spawnServer, temporaryFolder } from '../support/cli.ts';
import { createClient } from '../support/client.ts';
import { holdTransaction, untilBlocked } from '../support/database.ts';
import { startRelay } from '../support/relay.ts';
import { serve, useServer } from '../support/server.ts';

const api = useServer();
const INCREMENT = { fields: { stock: 'INCREMENT' } };

test('the log has a line for each request, with its id, and never a credential or a value', async () => {
  const client = api.admin.withHeaders({ 'x-request-id': 'traced' });
  const headers = await client.headers();
  await client
    .of('Entity')
    .upsert({ entityId: 'private-1' }, { entityType: 'USER', email: 'private@x.test' });
  await client
    .of('Entity')
    .refused.upsert({ entityId: 'private-2' }, { entityType: 'USER', email: 'private@x.test' });
  await client.error('{ private(');
  await fetch(`${api.url}/rest/entities?entityId=private-1`, { headers });
  await api.as('private-token').error('{ products { totalCount } }');

  const lines = () =>
    api.logs.map((line) => JSON.parse(line)).filter(({ requestId }) => requestId === 'traced');
  await expect
    .poll(lines)
    .toMatchObject([
      { route: 'graphql', status: 200, caller: 'admin', tenant: 'default' },
      { code: 'CONFLICT' },
      { code: 'INVALID_INPUT' },
      { route: 'rest', method: 'GET' },
    ]);
  expect(api.logs.join()).not.toContain('private');
  expect(api.logs.join()).not.toContain(headers.authorization.slice(-20));
});

test('the metrics count outcomes, refusals, retries, rows and time', async () => {
  const items = [1, 2, 2, -1].map((stock) => ({ where: { sku: 'counted' }, data: { name: 'x', stock } }));
  await api.admin.of('Product').batch(items, { atomic: false });

  const text = await (await fetch(`${api.url}/metrics`)).text();

  for (const outcome of ['CREATED', 'UPDATED', 'UNCHANGED', 'FAILED'])
    expect(text).toContain(`upsertql_upserts_total{resource="Product",outcome="${outcome}"} 1\n`);
  expect(text).toContain('upsertql_refusals_total{resource="Product",code="INVALID_INPUT"} 1\n');
  expect(text).toMatch(/^upsertql_retries_total\{reason="refusal"\} [1-9]/m);
  expect(text).toMatch(/^upsertql_transaction_rows_sum [1-9]/m);
  expect(text).toMatch(/^upsertql_request_seconds_count\{route="graphql",status="200"\} [1-9]/m);
});

test('the metrics need a role behind a proxy, and when the server listens beyond loopback', async () => {
  const open = await serve(api.database.url, { env: { HOST: '0.0.0.0' } });
  onTestFinished(open.close);
  const statusOf = async ({ url }, headers = {}) => (await fetch(`${url}/metrics`, { headers })).status;

  expect(await statusOf(api, { 'x-forwarded-for': '203.0.113.9' })).toBe(401);
  expect(await statusOf(open)).toBe(401);
  expect(await statusOf(open, await api.asRole('writer').headers())).toBe(403);
  expect(await statusOf(open, await api.asRole('metrics').headers())).toBe(200);
});

test('SIGTERM stops the listening, and finishes the writes that were accepted', async () => {
  const server = await spawnServer({ cwd: temporaryFolder(), env: { DATABASE_URL: api.database.url } });
  onTestFinished(() => server.stop('SIGKILL'));
  const products = createClient(() => server.url).of('Product', 'stock');
  await products.upsert({ sku: 'last' }, { name: 'Last' });
  const release = await holdTransaction(
    api.sql,
    (sql) => sql`select from products where tenant = 'default' and sku = 'last' for update`,
  );
  const accepted = products.upsert({ sku: 'last' }, { stock: 1 });
  await untilBlocked(api.sql);

  const exited = server.stop();
  const listens = () =>
    fetch(`${server.url}/healthz`).then(
      () => true,
      () => false,
    );
  await expect.poll(listens, { timeout: 30_000 }).toBe(false).finally(release);

  expect((await accepted).node).toEqual({ stock: 1 });
  const { status, stderr } = await exited;
  expect(status).toBe(0);
  expect(
    stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).msg),
  ).toContain('stopping');
});

async function serveThroughRelay() {
  const relay = await startRelay(api.database.url);
  const server = await serve(relay.url);
  onTestFinished(server.close);
  const statusOf = async (path) => (await fetch(server.url + path)).status;
  const add = (sku) =>
    server
      .as({})
      .withHeaders({ 'idempotency-key': sku })
      .of('Product', 'stock')
      .raw.upsert({ sku }, { name: 'x', stock: 1 }, INCREMENT);
  return { relay, statusOf, add };
}

test('/readyz follows the database, and the server comes back with it', async () => {
  const { relay, statusOf, add } = await serveThroughRelay();
  expect(await statusOf('/readyz')).toBe(200);

  relay.cut();
  expect([await statusOf('/readyz'), await statusOf('/healthz')]).toEqual([503, 200]);
  expect((await add('outage')).errors[0].extensions.code).toBe('UNAVAILABLE');

  relay.mend();
  await expect.poll(() => statusOf('/readyz'), { timeout: 60_000 }).toBe(200);
  await expect
    .poll(async () => (await add('outage')).data.upsertProduct?.node, { timeout: 60_000 })
    .toEqual({ stock: 1 });
});

test('a commit whose answer is lost is UNAVAILABLE and not run again, and its repeat is a replay', async () => {
  const { relay, add } = await serveThroughRelay();
  relay.loseNextCommit();

  const [error] = (await add('lost')).errors;

  expect(error).toMatchObject({
    extensions: { code: 'UNAVAILABLE' },
    message: expect.stringContaining('same idempotency key'),
  });
  expect(await api.sql`select stock from products where sku = 'lost'`).toEqual([{ stock: 1 }]);
  const { data, headers } = await add('lost');
  expect([data.upsertProduct.node.stock, headers.get('idempotent-replayed')]).toEqual([1, 'true']);
});
