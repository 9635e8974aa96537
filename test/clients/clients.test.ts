import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { tokenFor } from '../support/client.ts';
import { useServer } from '../support/server.ts';
import { buildApp } from './build-app.ts';

const api = useServer();
const folder = mkdtempSync(join(tmpdir(), 'upsertql-'));
const increment = { fields: { stock: 'INCREMENT' } };
const eventually = (read) => expect.poll(read, { timeout: 30_000, interval: 10 });

let compiled;
beforeAll(async () => {
  compiled = await buildApp(folder);
});
afterAll(() => rmSync(folder, { recursive: true }));

test('an app compiles with the types that graphql-codegen makes from schema.graphql', () => {
  expect(compiled).toEqual({ status: 0, output: '' });
});

describe.each(['apollo', 'urql'])('%s', (name) => {
  /** A client in a tenant of its own. `responses` has one entry for each request that was answered. */
  async function open() {
    const tenant = randomUUID();
    const responses = [];
    const { connect } = await import(join(folder, `${name}.js`));
    const shop = connect({
      url: `${api.url}/graphql`,
      token: await tokenFor({ roles: ['writer'], tenant }),
      async fetch(...request) {
        const response = await fetch(...request);
        responses.push(response);
        return response;
      },
    });
    const elsewhere = api.asRole('writer', { tenant }).of('Product');
    const restock = () => elsewhere.upsert({ sku: 'A' }, { name: 'Kettle', stock: 1 }, increment);
    async function watch() {
      const shown = [];
      onTestFinished(shop.watch('A', (product) => shown.push(product)));
      await eventually(() => shown.at(-1)).toMatchObject({ sku: 'A' });
      return () => shown.at(-1);
    }
    async function follow(after) {
      const [events, failures, before] = [[], [], responses.length];
      const stop = shop.follow(
        after,
        (event) => events.push(event),
        (code) => failures.push(code),
      );
      onTestFinished(stop);
      await eventually(() => responses.length).toBe(before + 1);
      return { events, failures, stop, versions: () => events.map(({ change }) => change.version) };
    }
    return { shop, responses, restock, watch, follow };
  }

  test('a cached query shows an upsert with no refetch', async () => {
    const { shop, responses, watch } = await open();
    expect(await shop.upsert({ sku: 'A', data: { name: 'Kettle', stock: 5 } }, 'first')).toBe('CREATED');
    const shown = await watch();

    const variables = { sku: 'A', data: { stock: 2, price: '19.90' }, mergeOptions: increment };
    expect(await shop.upsert(variables, 'second')).toBe('UPDATED');
    await eventually(shown).toMatchObject({ stock: 7, price: '19.90' });
    expect(responses).toHaveLength(3);
  });

  test('a retry with the same idempotency key counts once', async () => {
    const { shop, watch } = await open();
    const variables = { sku: 'A', data: { name: 'Kettle', stock: 2 }, mergeOptions: increment };
    await shop.upsert(variables, 'same');
    await shop.upsert(variables, 'same');
    expect((await watch())()).toMatchObject({ stock: 2 });
  });

  test('a refusal arrives with its message', async () => {
    const { shop } = await open();
    await expect(shop.upsert({ sku: 'A', data: {} }, 'key')).rejects.toThrow('name is required');
  });

  test("a subscription brings another client's write into the cache", async () => {
    const { responses, restock, watch, follow } = await open();
    await restock();
    const shown = await watch();
    await follow();
    await restock();
    await eventually(shown).toMatchObject({ stock: 2 });
    expect(responses.map(({ headers }) => headers.get('content-type'))).toEqual([
      expect.stringContaining('json'),
      'text/event-stream',
    ]);
  });

  test('a subscription resumes from a cursor with no gap and no repeat', async () => {
    const { restock, follow } = await open();
    const first = await follow();
    await restock();
    await eventually(first.versions).toEqual([1]);
    first.stop();

    await restock();
    await restock();
    const second = await follow(first.events[0].change.cursor);
    await restock();
    await eventually(second.versions).toEqual([2, 3, 4]);
    expect([...first.failures, ...second.failures]).toEqual([]);
  });

  test('a bad cursor is a coded error', async () => {
    const { failures } = await (await open()).follow('nonsense');
    await eventually(() => failures).toEqual(['INVALID_INPUT']);
  });
});
