import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT, spawnServer, temporaryFolder } from '../support/cli.ts';
import { createClient } from '../support/client.ts';
import { createDatabase } from '../support/database.ts';
import { installed, runProgram } from '../support/programs.ts';

async function run(cwd, program, ...args) {
  const { status, output } = await runProgram(program, args, { cwd });
  expect(status, output).toBe(0);
  return output;
}

async function pack() {
  const folder = temporaryFolder();
  const name = await run(ROOT, 'npm', 'pack', '--silent', '--ignore-scripts', '--pack-destination', folder);
  return join(folder, name.trim());
}

test('publint and attw accept the exports', async () => {
  const tarball = await pack();

  expect(await run(ROOT, installed('publint'), 'run', tarball, '--strict')).toContain('All good');
  expect(await run(ROOT, installed('attw'), tarball, '--profile', 'esm-only')).toContain('node16 (from ESM)');
});

test.each([
  ['npm pack', pack],
  ['a git URL', () => `git+file://${ROOT}`],
])("installed from %s, it serves the starter model and a user's config", async (_, source) => {
  const cwd = temporaryFolder();
  const root = join(cwd, 'node_modules/upsertql');
  writeFileSync(join(cwd, 'package.json'), '{}');
  await run(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', await source());
  expect(await run(cwd, 'npx', '--no', 'upsertql', 'schema')).toContain('upsertProduct(');
  for (const peer of ['graphql', 'drizzle-orm', '@pothos/core'])
    expect((await run(cwd, 'npm', 'ls', '--parseable', peer)).trim().split('\n')).toHaveLength(1);

  const starter = await spawnServer({ cwd, root });
  onTestFinished(() => starter.stop());
  expect(
    (
      await createClient(() => starter.url)
        .of('Product')
        .upsert({ sku: 'a' }, { name: 'A' })
    ).created,
  ).toBe(true);
  expect((await fetch(`${starter.url}/graphql`, { headers: { accept: 'text/html' } })).status).toBe(200);

  const database = await createDatabase();
  onTestFinished(database.drop);
  await database.sql.unsafe(readFileSync(join(ROOT, 'examples/shop.sql'), 'utf8'));
  for (const file of ['shop.ts', 'upsertql.config.ts']) cpSync(join(ROOT, 'examples', file), join(cwd, file));
  const own = await spawnServer({ cwd, root, env: { DATABASE_URL: database.url } });
  onTestFinished(() => own.stop());
  expect(
    (
      await createClient(() => own.url)
        .of('Customer')
        .upsert({ email: 'a@x.test' }, { name: 'A' })
    ).created,
  ).toBe(true);
});
