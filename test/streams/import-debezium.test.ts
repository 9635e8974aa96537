import { expect, test } from 'vitest';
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
    counts: { created: 1, updated: 0, unchanged: 0, deleted: 0, skipped: 1, stale: 1, failed: 1 },
  });
  expect([status, stderr]).toEqual([1, 'Line 4: INVALID_INPUT: This is not one whole JSON value.\n']);
  expect(await database.sql`select name from products`).toEqual([{ name }]);
});

test('a line without end stops it, and what was written is reported', async () => {
  const text = `${event('c', 1, { sku: 'b', name: 'x' })}\n${'x'.repeat(600)}`;

  expect(await run(text, [], { UPSERTQL_MAX_BODY_BYTES: '500' })).toEqual({
    status: 1,
    stdout: '1 created, 0 updated, 0 unchanged, 0 deleted, 0 skipped, 0 stale, 0 failed\n',
    stderr: 'upsertql: Line 2 is longer than 500 bytes.\n',
  });
});

test('a flag that it would not heed is refused', async () => {
  expect(await run('', ['--dry-run'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--dry-run does not apply'),
  });
});
