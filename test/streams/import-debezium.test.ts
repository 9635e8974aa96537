import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { useDatabase } from '../support/database.ts';
import { event } from './events.ts';

const database = useDatabase();
const run = (input, flags = [], env = {}) =>
  runCli(['import', 'products', '-', '--format', 'debezium', ...flags], {
    input,
    env: { DATABASE_URL: database.url, ...env },
  });

test('it counts the outcomes, names the line of each failure and fails', async () => {
  // Long enough to come in several chunks, which end inside its characters.
  const name = '€'.repeat(100_000);
  const lines = [event('c', 1, { sku: 'a', name }), '', 'null', '{', event('c', 1, { sku: 'a' })];

  const { status, stdout, stderr } = await run(`\uFEFF${lines.join('\r\n')}`, ['--json']);

  expect(JSON.parse(stdout)).toEqual({
    dryRun: false,
    counts: { created: 1, updated: 0, unchanged: 0, deleted: 0, skipped: 1, stale: 1, failed: 1 },
  });
  expect([status, stderr]).toEqual([1, 'Line 4: INVALID_INPUT: This is not one whole JSON value.\n']);
  expect(await database.sql`select name from products`).toEqual([{ name }]);
});

test('a line without end stops it, and what was written is reported', async () => {
  const text = `${event('c', 1, { sku: 'b', name: 'x' })}\n${'x'.repeat(600)}`;

  expect(await run(text, [], { UPSERTQL_MAX_BODY_BYTES: '500' })).toEqual({
    status: 1,
    stdout: '1 created, 0 updated, 0 unchanged, 0 skipped, 0 stale, 0 failed, 0 deleted\n',
    stderr: 'upsertql: Line 2 is longer than 500 bytes. The rows that are counted were kept.\n',
  });
});

test('a flag that it would not heed is refused', async () => {
  expect(await run('', ['--delete-missing'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--delete-missing does not apply'),
  });
});

test('a dry run and a failed atomic run keep neither rows nor positions, and the report names each event', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'upsertql-events-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const report = join(folder, 'report.csv');
  const lines = [
    event('c', 1, { sku: 'c', name: 'x' }),
    event('u', 2, { sku: 'c', stock: -1 }),
    event('u', 3, { sku: 'c', stock: 2 }),
    event('c', 1, { sku: 'c', name: 'x' }),
  ];
  const outcomesUnder = async (...flags) => {
    await run(lines.join('\n'), ['--report', report, ...flags]);
    const rows = (await readFile(report, 'utf8')).trim().split('\n').slice(1);
    return rows.map((row) => row.split(',').slice(0, 3).join(' '));
  };
  const real = ['1 sku=c CREATED', '2 sku=c FAILED', '3 sku=c UPDATED', '4 sku=c STALE'];

  expect(await outcomesUnder('--dry-run')).toEqual(real);
  expect(await outcomesUnder('--atomic')).toEqual(
    real.map((row) => row.replace(/CREATED|UPDATED/, 'ROLLED_BACK')),
  );
  expect(await outcomesUnder()).toEqual(real);
});
