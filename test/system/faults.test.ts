import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { spawnServer, temporaryFolder } from '../support/cli.ts';
import { createClient } from '../support/client.ts';
import { connect } from '../support/database.ts';
import { freePort, startPostgres } from '../support/services.ts';

const SEED = Number(process.env.TEST_SEED ?? 1);
const CLIENTS = 32;
const HOT_KEYS = 4;
const FAULTS_OF_EACH_KIND = 4;
const MAX_REQUESTS_EACH = 5000;
const FEED = `query ($after: String) { changes(after: $after, first: 200) {
  nodes { nodeId operation version fields { name before after } } pageInfo { hasNextPage endCursor } } }`;

const sample = (arbitrary, numRuns, seed) => fc.sample(fc.noBias(arbitrary), { numRuns, seed });

/** A server process that keeps its port when it is killed and started again. */
async function startReplaceableServer(databaseUrl) {
  const options = {
    cwd: temporaryFolder(),
    env: { DATABASE_URL: databaseUrl, PORT: String(await freePort()), UPSERTQL_LOG_LEVEL: 'error' },
  };
  let server = await spawnServer(options);
  onTestFinished(() => server.stop('SIGKILL'));
  return {
    client: createClient(() => server.url),
    async killAndStart() {
      await server.stop('SIGKILL');
      server = await spawnServer(options);
    },
  };
}

test(`keyed writes apply exactly once and the feed rebuilds the table, through kills and crashes (seed ${SEED})`, async () => {
  const postgres = await startPostgres();
  const servers = [await startReplaceableServer(postgres.url), await startReplaceableServer(postgres.url)];
  const over = new AbortController();
  setMaxListeners(CLIENTS + 1, over.signal);
  onTestFinished(() => over.abort());
  const seen = { failures: 0, replays: 0 };

  /** Takes the servers in turn until one answers. Only an outage may be the reason why one does not. */
  async function untilAnswered(first, send) {
    for (let turn = first; ; turn += 1) {
      const answer = await send(servers[turn % 2].client).catch(() => undefined);
      if (answer && !answer.errors) return answer;
      if (answer) expect(answer.errors[0].extensions.code).toBe('UNAVAILABLE');
      seen.failures += 1;
      await sleep(50, undefined, { signal: over.signal });
    }
  }

  const acknowledged = [];
  let faultsDone = 0;
  let finishing = false;
  async function write(client) {
    const plans = sample(
      fc.tuple(fc.nat(HOT_KEYS - 1), fc.integer({ min: 1, max: 9 })),
      MAX_REQUESTS_EACH,
      SEED * 100 + client,
    );
    for (const [number, [hot, stock]] of plans.entries()) {
      if (finishing) return;
      // The hot keys move on after each fault, so that rows are being created throughout.
      const request = { sku: `${faultsDone} ${hot}`, stock, tag: `${client}.${number}` };
      const { data, headers } = await untilAnswered(client + number, (server) =>
        server
          .withHeaders({ 'idempotency-key': request.tag })
          .of('Product')
          .raw.upsert(
            { sku: request.sku },
            { name: 'Hot', stock, tags: [request.tag] },
            { fields: { stock: 'INCREMENT' } },
          ),
      );
      if (headers.has('idempotent-replayed')) seen.replays += 1;
      acknowledged.push({ ...request, created: data.upsertProduct.created });
    }
  }

  const rebuilt = new Map();
  async function follow(isDone) {
    for (let after, turn = 0, last = false; !last; turn += 1) {
      last = isDone();
      const { nodes, pageInfo } = (await untilAnswered(turn, (server) => server.request(FEED, { after })))
        .data.changes;
      for (const { nodeId, operation, version, fields } of nodes) {
        const row = rebuilt.get(nodeId) ?? { id: nodeId, version: 0 };
        expect([operation, version]).toEqual([row.version === 0 ? 'CREATE' : 'UPDATE', row.version + 1]);
        for (const { name, before, after: value } of fields) {
          expect(String(before)).toBe(String(row[name] ?? null));
          row[name] = value;
        }
        rebuilt.set(nodeId, { ...row, version });
      }
      after = pageInfo.endCursor;
      last &&= !pageInfo.hasNextPage;
    }
  }

  async function causeFaults() {
    const kinds = [
      ...servers.map((server) => server.killAndStart),
      () => postgres.crash().then(postgres.start),
    ];
    const all = kinds.flatMap((kind) => Array(FAULTS_OF_EACH_KIND).fill(kind));
    const [faults] = sample(fc.shuffledSubarray(all, { minLength: all.length }), 1, SEED);
    const gaps = sample(fc.integer({ min: 100, max: 300 }), all.length + 1, SEED);
    for (const fault of [...faults, () => {}]) {
      const due = acknowledged.length + gaps[faultsDone];
      await expect.poll(() => acknowledged.length, { timeout: 120_000, interval: 5 }).toBeGreaterThan(due);
      await fault();
      faultsDone += 1;
    }
    finishing = true;
  }

  let written = false;
  const writing = Promise.all(Array.from({ length: CLIENTS }, (_, client) => write(client))).then(() => {
    written = true;
  });
  await Promise.all([writing, follow(() => written), causeFaults()]);

  const sql = connect(postgres.url);
  const rows = await sql`select id, sku, name, stock, tags, version from products`.finally(() => sql.end());
  expect(rows.map(({ sku }) => sku).sort()).toEqual([...new Set(acknowledged.map(({ sku }) => sku))].sort());
  for (const row of rows) {
    const requests = acknowledged.filter(({ sku }) => sku === row.sku);
    expect(row.stock).toBe(requests.reduce((sum, { stock }) => sum + stock, 0));
    expect(row.tags.toSorted()).toEqual(requests.map(({ tag }) => tag).sort());
    expect(requests.filter(({ created }) => created)).toHaveLength(1);
  }
  expect(rebuilt).toEqual(new Map(rows.map((row) => [row.id, row])));
  expect(seen.failures).toBeGreaterThan(0);
  console.log(
    `${acknowledged.length} writes to ${rows.length} rows, ${seen.failures} failed attempts, ${seen.replays} replays`,
  );
});
