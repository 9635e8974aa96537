import { expect, onTestFinished, test } from 'vitest';
import { runCli, spawnServer, temporaryFolder } from '../support/cli.ts';
import { createClient } from '../support/client.ts';
import { followProducts, readChanges } from '../support/product-feed.ts';
import { examplesUnder, execute, POSTGRES_BIN, startPostgres } from '../support/services.ts';

const shell = (script, { cwd, env = {} }) =>
  execute('sh', ['-ec', script], { cwd, env: { PATH: `${POSTGRES_BIN}:${process.env.PATH}`, ...env } });

/** Without a key, it is the first start on this database, which prints one. */
async function start(place, givenKey?) {
  const server = await spawnServer(place);
  onTestFinished(() => server.stop());
  const key = givenKey ?? /uql_[\w-]+/.exec(server.output.stdout)[0];
  const client = createClient(() => server.url, key);
  const add = (idempotencyKey) =>
    client
      .withHeaders({ 'idempotency-key': idempotencyKey })
      .of('Product', 'id version stock')
      .upsert({ sku: 'kettle' }, { name: 'Kettle', stock: 1 }, { fields: { stock: 'INCREMENT' } });
  return { ...server, key, client, add };
}

/** `backUp` gets the running server, and gives one that runs afterwards. */
async function expectAllToComeBack({ original, restored, backUp, restore }) {
  const before = await start(original);
  await before.add('first');
  const [first] = await readChanges(before.client);
  // No reader sees this change before the backup, so it has no place in the feed yet.
  const second = await before.add('second');

  const meanwhile = await backUp(before);
  await meanwhile.add('lost');
  const [, secondChange, lost] = await readChanges(meanwhile.client);
  await meanwhile.stop();
  await restore();

  const { url, client, add } = await start(restored, before.key);
  expect(await client.of('Product', 'id version stock').find({ sku: 'kettle' })).toEqual(second.node);
  expect(await add('second')).toEqual(second);
  expect(await readChanges(client)).toEqual([first, secondChange]);

  const heard = await followProducts(url, client);
  expect((await add('third')).node).toMatchObject({ version: 3, stock: 3 });
  const since = await readChanges(client, first.cursor);
  expect(since.map(({ version }) => version)).toEqual([2, 3]);
  await expect.poll(() => heard, { timeout: 30_000 }).toEqual([since[1]]);
  // The new change has taken the number of the lost one, whose reader must not skip it unawares.
  expect(
    await client.error('query ($after: String) { changes(after: $after) { nodes { cursor } } }', {
      after: lost.cursor,
    }),
  ).toMatchObject({ code: 'NOT_FOUND', field: 'after' });
}

test('a dump of a running PostgreSQL restores rows, history, keys and the feed', async () => {
  const cwd = temporaryFolder();
  const [original, restored] = (await Promise.all([startPostgres(), startPostgres()])).map(({ url }) => ({
    cwd,
    env: { DATABASE_URL: url },
  }));
  const [backUp, restore] = examplesUnder('Your own PostgreSQL');

  await expectAllToComeBack({
    original,
    restored,
    backUp: (server) => shell(backUp, original).then(() => server),
    restore: () => shell(restore, restored),
  });
});

test.each([
  ['as the docs say', (restore) => restore],
  ['by a tool that drops ownership', (restore) => restore.replace('tar ', 'tar --no-same-owner ')],
])('a copy of the embedded database, restored %s, brings back the same', async (_, adapt) => {
  const place = { cwd: temporaryFolder() };
  const [backUp, restore] = examplesUnder('The embedded database');

  await expectAllToComeBack({
    original: place,
    restored: place,
    async backUp(server) {
      await server.stop();
      await shell(backUp, place);
      return start(place, server.key);
    },
    restore: () => shell(adapt(restore), place),
  });
});

test('a copy of a running embedded database is refused, and does not lead to the original', async () => {
  const cwd = temporaryFolder();
  const original = await start({ cwd });
  await shell('cp -a .upsertql copy', { cwd });

  const { status, stderr } = await runCli(['keys', 'list'], { cwd, env: { UPSERTQL_DATA_DIR: 'copy' } });

  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining('was copied from a database that is still running'),
  ]);
  expect((await original.add('still serving')).outcome).toBe('CREATED');
});
