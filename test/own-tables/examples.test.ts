import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT, spawnServer, temporaryFolder } from '../support/cli.ts';
import { createClient } from '../support/client.ts';
import { useDatabase } from '../support/database.ts';
import { installed, runProgram } from '../support/programs.ts';

const database = useDatabase(readFileSync(join(ROOT, 'examples/shop.sql'), 'utf8'));

test('the examples compile against the built package', async () => {
  expect(await runProgram(installed('tsc'), ['-p', 'examples'])).toEqual({ status: 0, output: '' });
});

test('the config is served, with its rules', async () => {
  const server = await spawnServer({
    args: ['--config', 'examples/upsertql.config.ts'],
    cwd: ROOT,
    env: { DATABASE_URL: database.url, UPSERTQL_DATA_DIR: temporaryFolder() },
  });
  onTestFinished(() => server.stop());
  const customers = createClient(() => server.url, { roles: ['clerk'] }).of('Customer', 'email points');

  await customers.upsert({ email: 'Bo@example.test' }, { name: 'Bo', points: 2 });
  const { node } = await customers.upsert({ email: 'bo@example.test' }, { points: 3 });
  expect(node).toEqual({ email: 'bo@example.test', points: 5 });
});

test('the own server has its own field and ours, under its own sign-in', async () => {
  const child = spawn(installed('jiti'), ['examples/own-server.ts'], {
    cwd: ROOT,
    env: { PATH: process.env.PATH, DATABASE_URL: database.url, PORT: '0', CLERK_TOKEN: 'open' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const exited = once(child, 'exit');
  const [address] = await Promise.race([once(child.stdout, 'data'), exited]);
  const as = (token) => createClient(() => new URL(String(address)).origin, token);
  const upsertAs = (token) =>
    as(token).of('Customer').raw.upsert({ email: 'cy@example.test' }, { name: 'Cy' });

  expect(await as('open').data('{ me }')).toBe('clerk-1');
  expect((await upsertAs('wrong')).errors[0].extensions.code).toBe('UNAUTHENTICATED');
  expect((await upsertAs('open')).data.upsertCustomer.outcome).toBe('CREATED');
  child.kill('SIGTERM');
  expect(await exited).toEqual([0, null]);
});

test('the direct call is kept with its transaction, or not at all', async () => {
  const { sql } = database;
  const run = () =>
    runProgram(installed('jiti'), ['examples/direct-calls.ts'], { env: { DATABASE_URL: database.url } });
  const ada = () =>
    sql`select number from customers left join orders on customer_id = customers.id where name = 'Ada'`;

  await sql`alter table outbox add constraint closed check (false)`;
  expect(await run()).toEqual({ status: 1, output: expect.stringContaining('insert into "outbox"') });
  expect(await ada()).toEqual([]);

  await sql`alter table outbox drop constraint closed`;
  expect(await run()).toEqual({ status: 0, output: 'CREATED A-1001 19.90\n' });
  expect(await ada()).toEqual([{ number: 'A-1001' }]);
  expect(await sql`select message from outbox`).toEqual([{ message: 'Confirm order A-1001' }]);
});
