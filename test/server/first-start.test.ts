import { execSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { runCli, spawnServer, temporaryFolder } from '../support/cli.ts';
import { createClient } from '../support/client.ts';
import { connect, useDatabase } from '../support/database.ts';

const database = useDatabase();

async function start(options) {
  const server = await spawnServer(options);
  onTestFinished(() => server.stop());
  return server;
}

async function listener() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { server, port: server.address().port };
}

// The folder is private, so as root this is also the test of a home that no other user can enter.
test('the embedded database starts by itself, keeps its data, and recovers from any kind of stop', async () => {
  const cwd = temporaryFolder();
  const options = { cwd, env: { LC_ALL: 'C', LANG: 'C' } };
  const lockFile = join(cwd, '.upsertql/postgres/data/postmaster.pid');
  const postmaster = () => readFileSync(lockFile, 'utf8').split('\n');

  const first = await start(options);
  const keyFile = join(cwd, '.upsertql/admin.key');
  const key = readFileSync(keyFile, 'utf8').trim();
  const products = (server) => createClient(() => server.url, key).of('Product', 'stock');
  const addOne = async (server) =>
    (
      await products(server).upsert(
        { sku: 'Ärmel' },
        { name: '袖', stock: 1 },
        { fields: { stock: 'INCREMENT' } },
      )
    ).node.stock;
  expect(statSync(keyFile).mode & 0o777).toBe(0o600);
  expect(first.output.stdout).toContain(key);
  expect(await addOne(first)).toBe(1);
  const curl = /curl .*/.exec(first.output.stdout)[0];
  expect(execSync(curl, { stdio: 'pipe' }).toString()).toBe('{"data":{"products":{"totalCount":1}}}');

  const password = readFileSync(join(cwd, '.upsertql/postgres/password'), 'utf8');
  const urlWith = (secret) => `postgres://postgres:${secret}@127.0.0.1:${postmaster()[3]}/postgres`;
  const [sql, guesser] = [connect(urlWith(password)), connect(urlWith('postgres'))];
  const settings =
    await sql`select name, setting from pg_settings where name in ('fsync', 'listen_addresses', 'server_encoding') order by 1`.values();
  expect(Object.fromEntries(settings)).toEqual({
    fsync: 'on',
    listen_addresses: '127.0.0.1',
    server_encoding: 'UTF8',
  });
  await expect(guesser`select`).rejects.toMatchObject({ code: '28P01' });
  await Promise.all([sql.end(), guesser.end()]);

  expect((await first.stop('SIGINT')).status).toBe(0);
  expect(existsSync(lockFile)).toBe(false);

  const second = await start(options);
  expect(second.output.stdout).not.toContain(key);
  expect(await addOne(second)).toBe(2);
  await second.stop('SIGKILL');

  const third = await start(options);
  expect(await addOne(third)).toBe(3);
  expect((await runCli(['keys', 'list'], options)).stdout).toContain('admin');
  expect(await addOne(third)).toBe(4);
  const pid = Number(postmaster()[0]);
  await third.stop('SIGKILL');
  process.kill(pid, 'SIGKILL');

  const fourth = await start(options);
  expect(await addOne(fourth)).toBe(5);
  await fourth.stop('SIGINT');
  expect(existsSync(lockFile)).toBe(false);
});

test('a taken port gets one line', async () => {
  const { server, port } = await listener();
  onTestFinished(() => server.close());
  expect(await runCli(['serve'], { env: { PORT: String(port), DATABASE_URL: database.url } })).toEqual({
    status: 1,
    stdout: '',
    stderr: `upsertql: Port ${port} is taken on 127.0.0.1. Stop what uses it, or set PORT.\n`,
  });
});

test('a database that is out of reach gets one line, without the password', async () => {
  const { server, port } = await listener();
  await once(server.close(), 'close');
  const { status, stderr } = await runCli(['serve'], {
    env: { DATABASE_URL: `postgres://ada:hunter2@127.0.0.1:${port}/shop` },
  });
  expect(status).toBe(1);
  expect(stderr).toMatch(
    new RegExp(`^upsertql: Cannot use the database at 127.0.0.1:${port}/shop: .*ECONNREFUSED.*\n$`),
  );
  expect(stderr).not.toContain('hunter2');
});
