import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { holdTransaction } from '../support/database.ts';
import { followProducts, readChanges } from '../support/product-feed.ts';
import { useServer } from '../support/server.ts';

const api = useServer({ env: { UPSERTQL_LOCK_TIMEOUT_MS: '1000' } });
const INCREMENT = { fields: { stock: 'INCREMENT' } };

test('tenants on every worker write at once, and each has its own rows, replies and feed', async () => {
  const tenants = Array.from({ length: 8 }, (_, number) => `tenant ${number}`);
  const workers = await api.sql`
    select distinct nodename, nodeport from citus_shards
    where shardid in (select get_shard_id_for_distribution_column('products', tenant) from unnest(${tenants}::text[]) tenant)`;
  expect(workers.length).toBeGreaterThan(1);

  await Promise.all(
    tenants.map(async (tenant) => {
      const client = api.as({ tenant });
      const heard = await followProducts(api.url, client);
      const add = (key) =>
        client
          .withHeaders({ 'idempotency-key': String(key % 10) })
          .of('Product')
          .upsert({ sku: 'one' }, { name: 'One', stock: 1 }, INCREMENT);

      await Promise.all(Array.from({ length: 20 }, (_, key) => add(key)));

      expect(await client.of('Product', 'stock').find({ sku: 'one' })).toEqual({ stock: 10 });
      const feed = await readChanges(client);
      expect(feed.map(({ version }) => version)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
      await expect.poll(() => heard, { timeout: 30_000 }).toEqual(feed);
    }),
  );
});

test('a row that is locked on a worker times out alone', async () => {
  const products = api.admin.of('Product');
  await products.upsert({ sku: 'held' }, { name: 'Held' });
  const release = await holdTransaction(
    api.sql,
    (sql) => sql`select from products where tenant = 'default' and sku = 'held' for update`,
  );

  const [blocked, neighbour] = await Promise.all([
    products.refused.upsert({ sku: 'held' }, { stock: 1 }),
    products.upsert({ sku: 'free' }, { name: 'Free' }),
  ]).finally(release);

  expect(blocked).toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining('held this row') });
  expect(neighbour.outcome).toBe('CREATED');
});

test("a worker's refusal names the field and the constraint, and fails only its own item", async () => {
  const { results } = await api.admin.of('Product').batch(
    [
      { where: { sku: 'good' }, data: { name: 'Good' } },
      { where: { sku: 'bad' }, data: { name: 'Bad', stock: -1 } },
    ],
    { atomic: false },
  );

  expect(results.map(({ outcome }) => outcome)).toEqual(['CREATED', 'FAILED']);
  expect(results[1].error).toMatchObject({
    field: 'stock',
    message: expect.stringMatching(/_not_negative\.$/),
  });
  expect(await api.admin.data('{ refusals { nodes { code field } } }')).toEqual({
    nodes: [{ code: 'INVALID_INPUT', field: 'stock' }],
  });
});

test('erasing and pruning reach the shards', async () => {
  const client = api.as({ tenant: 'forgetful' }).withHeaders({ 'idempotency-key': 'first' });
  await client.of('Product').upsert({ sku: 'private' }, { name: 'A secret name' });
  const copies = () => api.sql`
    select tenant from upsertql.changes where fields::text like '%A secret name%'
    union all select tenant from upsertql.replies where body::text like '%A secret name%'`;
  expect(await copies()).toHaveLength(2);

  await api.as({ tenant: 'forgetful' }).of('Product').remove({ sku: 'private' }, { erase: true });
  expect(await copies()).toHaveLength(0);

  await api.sql`update upsertql.replies set expires_at = now()`;
  const pruned = await runCli(['prune', '--keep-days', '0'], { env: { DATABASE_URL: api.database.url } });
  expect(pruned).toMatchObject({ status: 0, stderr: '' });
  expect(
    await api.sql`select tenant from upsertql.changes union all select tenant from upsertql.replies`,
  ).toHaveLength(0);
});
