import { expect, onTestFinished, test } from 'vitest';
import { spawnServer, temporaryFolder } from '../support/cli.ts';
import { createClient } from '../support/client.ts';
import { createDatabase, holdTransaction, untilBlocked } from '../support/database.ts';

const SERVERS = 4;

test('servers that start at once on an empty database migrate once, and make one admin key', async () => {
  const { url, sql, drop } = await createDatabase();
  onTestFinished(drop);
  // Holding the migrations' lock makes sure that all of them have found work to do.
  const release = await holdTransaction(
    sql,
    (held) => held`select pg_advisory_xact_lock(hashtext('upsertql.migrations'))`,
  );
  const starting = Array.from({ length: SERVERS }, async () => {
    const server = await spawnServer({ env: { DATABASE_URL: url }, cwd: temporaryFolder() });
    onTestFinished(() => server.stop());
    return server;
  });
  await untilBlocked(sql, SERVERS).finally(release);

  const servers = await Promise.all(starting);

  expect(await sql`select distinct applied_at from upsertql.migrations`).toHaveLength(1);
  const keys = servers.flatMap(({ output }) => output.stdout.match(/uql_[\w-]+/) ?? []);
  expect(keys).toHaveLength(1);
  for (const server of servers) {
    const products = createClient(() => server.url, keys[0]).of('Product');
    await products.upsert({ sku: 'one' }, { name: 'One', stock: 1 }, { fields: { stock: 'INCREMENT' } });
  }
  expect(await sql`select stock from products`).toEqual([{ stock: SERVERS }]);
});
