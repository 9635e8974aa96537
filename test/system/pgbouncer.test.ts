import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../support/database.ts';
import { followProducts, readChanges } from '../support/product-feed.ts';
import { serve } from '../support/server.ts';
import { freePort, programFolder, startPostgres, startProgram } from '../support/services.ts';

const INCREMENT = { fields: { stock: 'INCREMENT' } };

/** Far fewer connections than the servers hold, taken in turn, so that each transaction lands on another. */
async function startPgBouncer(postgres) {
  const port = await freePort();
  const cwd = programFolder({
    'pgbouncer.ini': [
      '[databases]',
      `postgres = host=127.0.0.1 port=${postgres.port} user=postgres`,
      '[pgbouncer]',
      'listen_addr = 127.0.0.1',
      `listen_port = ${port}`,
      'unix_socket_dir =',
      'auth_type = any',
      'pool_mode = transaction',
      'default_pool_size = 3',
      'server_round_robin = 1',
    ].join('\n'),
  });
  await startProgram('/usr/sbin/pgbouncer', ['pgbouncer.ini'], { cwd, port });
  return `postgres://postgres@127.0.0.1:${port}/postgres`;
}

test('two servers migrate, write, honour idempotency keys and notify through PgBouncer', async () => {
  const postgres = await startPostgres();
  const url = await startPgBouncer(postgres);
  const servers = await Promise.all([serve(url), serve(url)]);
  const sql = connect(postgres.url);
  onTestFinished(() => Promise.all([...servers.map((server) => server.close()), sql.end()]));
  const clients = servers.map((server) => server.as({}));
  const heard = await followProducts(servers[0].url, clients[0]);

  const addOnce = (client, number) =>
    client
      .withHeaders({ 'idempotency-key': `add ${number}` })
      .of('Product', 'stock')
      .upsert({ sku: 'counter' }, { name: 'Counter', stock: 1 }, INCREMENT);
  const write = async (number) => {
    const [first, twin] = await Promise.all(clients.map((client) => addOnce(client, number)));
    expect(twin).toEqual(first);
    const { results } = await clients[number % 2].of('Product').batch(
      [
        { where: { sku: `good ${number}` }, data: { name: 'Good' } },
        { where: { sku: `bad ${number}` }, data: { name: 'Bad', stock: -1 } },
      ],
      { atomic: false },
    );
    expect(results.map(({ outcome }) => outcome)).toEqual(['CREATED', 'FAILED']);
  };
  await Promise.all(Array.from({ length: 50 }, (_, number) => write(number)));

  expect(await sql`select name, count(*)::int, sum(stock)::int from products group by 1 order by 1`).toEqual([
    { name: 'Counter', count: 1, sum: 50 },
    { name: 'Good', count: 50, sum: 0 },
  ]);
  expect(await sql`select from upsertql.refusals`).toHaveLength(50);
  expect(servers.flatMap(({ logs }) => logs).filter((line) => line.includes('"fault"'))).toEqual([]);
  const feed = await readChanges(clients[1]);
  expect(feed).toHaveLength(100);
  await expect.poll(() => heard, { timeout: 30_000 }).toEqual(feed);

  // The next program to get one of these connections must find it as it was.
  const neighbour = connect(url, { prepare: false, max: 1 });
  onTestFinished(() => neighbour.end());
  for (let turn = 0; turn < 3; turn += 1) {
    expect(
      await neighbour`select name from pg_settings where source = 'session' and name like '%timeout'
        union all select name from pg_prepared_statements`,
    ).toEqual([]);
  }
});
