import { Readable } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { importDebezium } from '../../src/cli/import-debezium.ts';
import { readSettings } from '../../src/server/settings.ts';
import { useServer } from '../support/server.ts';
import { event, targetOf } from './events.ts';

const api = useServer();

/** Feeds the text in chunks of 7 bytes, which end inside lines and characters. */
function run(text, flags, env = {}) {
  const printed = { log: [], error: [] };
  for (const [name, lines] of Object.entries(printed))
    vi.spyOn(console, name).mockImplementation((line) => lines.push(line));
  onTestFinished(() => {
    vi.restoreAllMocks();
    process.exitCode = undefined;
  });
  const bytes = Buffer.from(text);
  const chunks = Array.from({ length: bytes.length / 7 + 1 }, (_, index) =>
    bytes.subarray(index * 7, index * 7 + 7),
  );
  const context = { ...targetOf(api, 'Product'), settings: readSettings(env) };
  return { printed, done: importDebezium(context, Readable.from(chunks), flags) };
}

test('it counts the outcomes, names the line of each failure and fails', async () => {
  const lines = [event('c', 1, { sku: 'a', name: 'ééééééé' }), '', 'null', '{', event('c', 1, { sku: 'a' })];
  const { printed, done } = run(`\uFEFF${lines.join('\r\n')}`, { json: true });
  await done;

  expect(JSON.parse(printed.log[0])).toEqual({
    counts: { created: 1, updated: 0, unchanged: 0, deleted: 0, skipped: 1, stale: 1, failed: 1 },
  });
  expect(printed.error).toEqual(['Line 4: INVALID_INPUT: This is not one whole JSON value.']);
  expect(process.exitCode).toBe(1);
  expect(await api.sql`select name from products`).toEqual([{ name: 'ééééééé' }]);
});

test('a line without end stops it, and what was written is reported', async () => {
  const text = `${event('c', 1, { sku: 'b', name: 'x' })}\n${'x'.repeat(600)}`;
  const { printed, done } = run(text, {}, { UPSERTQL_MAX_BODY_BYTES: '500' });

  await expect(done).rejects.toThrow('Line 2 is longer than 500 bytes.');
  expect(printed.log).toEqual(['1 created, 0 updated, 0 unchanged, 0 deleted, 0 skipped, 0 stale, 0 failed']);
});
