import { expect, onTestFinished, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { holdTransaction, untilBlocked } from '../support/database.ts';
import { serve, useServer } from '../support/server.ts';

const api = useServer();
const FEED = `query ($after: String, $first: Int, $resource: String) { changes(after: $after, first: $first, resource: $resource) {
  nodes { cursor resource nodeId version requestId } pageInfo { hasNextPage endCursor } } }`;
const write = (client, sku, stock = 1) =>
  client.of('Product').upsert({ sku }, { name: 'Kettle', stock }, { fields: { stock: 'INCREMENT' } });

/** Each call gives what has come since the last. */
function follower(client, variables = {}) {
  let after;
  return async () => {
    const changes = [];
    for (let more = true; more; ) {
      const { nodes, pageInfo } = await client.data(FEED, { ...variables, after });
      changes.push(...nodes);
      [after, more] = [pageInfo.endCursor, pageInfo.hasNextPage];
    }
    return changes;
  };
}

test('a change that is recorded first and commits last is not skipped', async () => {
  const client = api.as({ tenant: 'slow' });
  const next = follower(client);
  // The reply is stored after the change, so a lock on its table holds the write just short of its commit.
  const release = await holdTransaction(api.sql, (sql) => sql`lock table upsertql.replies in share mode`);
  const slow = write(client.withHeaders({ 'idempotency-key': 'k', 'x-request-id': 'slow' }), 'a');
  await untilBlocked(api.sql);
  await write(client.withHeaders({ 'x-request-id': 'quick' }), 'b');
  expect(await next()).toMatchObject([{ requestId: 'quick' }]);
  await release();
  await slow;
  expect(await next()).toMatchObject([{ requestId: 'slow' }]);
  expect(await next()).toEqual([]);
});

test('readers beside writers on several servers all see every change once, in one order, and each row in version order', async () => {
  const servers = await Promise.all([1, 2].map(() => serve(api.database.url)));
  onTestFinished(() => Promise.all(servers.map((server) => server.close())));
  const clients = servers.map((server) => server.as({ tenant: 'busy' }));
  let writing = true;
  const readers = clients.map(async (client) => {
    const [next, seen] = [follower(client, { first: 7 }), []];
    while (writing) seen.push(...(await next()));
    return [...seen, ...(await next())];
  });
  await Promise.all(
    Array.from({ length: 12 }, async (_, writer) => {
      for (let n = 0; n < 15; n += 1) await write(clients[writer % 2], `row ${n % 3}`);
    }),
  );
  writing = false;

  const [seen, seenByOther] = await Promise.all(readers);
  expect(seenByOther).toEqual(seen);
  const rows = [...new Set(seen.map(({ nodeId }) => nodeId))];
  const versions = rows.map((id) => seen.filter(({ nodeId }) => nodeId === id).map(({ version }) => version));
  expect(versions).toEqual(Array(3).fill(Array.from({ length: 60 }, (_, n) => n + 1)));
});

test('a cursor is for one tenant, and for the feed alone', async () => {
  const [north, south] = ['north', 'south'].map((tenant) => api.as({ tenant }));
  await write(north, 'a');
  const [{ cursor }] = await follower(north)();
  const ofList = (await north.data('{ products { pageInfo { endCursor } } }')).pageInfo.endCursor;
  expect(await follower(south)()).toEqual([]);
  for (const [client, after] of [
    [south, cursor],
    [north, ofList],
    [north, 'nonsense'],
  ]) {
    expect(await client.error(FEED, { after })).toMatchObject({ code: 'INVALID_INPUT', field: 'after' });
  }
});

test('the feed can be narrowed to one resource', async () => {
  const client = api.as({ tenant: 'narrow' });
  await write(client, 'a');
  await client.of('Airport').upsert({ icao: 'KJFK' }, { name: 'Kennedy' });
  expect(await follower(client, { resource: 'Airport' })()).toMatchObject([{ resource: 'Airport' }]);
  expect(await client.error(FEED, { resource: 'Airports' })).toMatchObject({
    code: 'INVALID_INPUT',
    field: 'resource',
  });
});

test('pruning removes what is old; a cursor that would miss something gets an error, and one that would not goes on', async () => {
  const client = api.as({ tenant: 'pruned' });
  for (let n = 0; n < 4; n += 1) await write(client, 'a');
  await client.of('Product').refused.upsert({ sku: 'b' });
  await api.sql`update upsertql.changes set at = now() - interval '40 days' where tenant = 'pruned' and version <= 3`;
  await api.sql`update upsertql.refusals set at = now() - interval '40 days' where tenant = 'pruned'`;
  const cursors = (await follower(client)()).map(({ cursor }) => cursor);

  const prune = (...args) => runCli(['prune', ...args], { env: { DATABASE_URL: api.database.url } });
  expect(await prune()).toMatchObject({ status: 1, stderr: expect.stringContaining('--keep-days') });
  expect((await prune('--keep-days', '30')).stdout).toContain('changes 3, refusals 1');

  expect(await client.error(FEED, { after: cursors[1] })).toMatchObject({
    code: 'NOT_FOUND',
    field: 'after',
  });
  expect((await client.data(FEED, { after: cursors[2] })).nodes).toMatchObject([{ version: 4 }]);
  expect(await follower(client)()).toMatchObject([{ version: 4 }]);
});
