import { randomUUID } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { serve, useServer } from '../support/server.ts';

const api = useServer();
const increment = { fields: { stock: 'INCREMENT' } };
const keyed = (key = randomUUID(), client = api.admin) => client.withHeaders({ 'idempotency-key': key });
const addOne = (client, sku, fields = 'stock version') =>
  client.of('Product', fields).raw.upsert({ sku }, { name: 'Kettle', stock: 1 }, increment);
const stockOf = async (sku) => (await api.admin.of('Product', 'stock').find({ sku }))?.stock;
const isReplay = ({ headers }) => headers.get('idempotent-replayed');

test('a repeat gets the first outcome, with the node as it was then', async () => {
  const first = await addOne(keyed('order 7'), 'repeat');
  await addOne(api.admin, 'repeat');
  const again = await addOne(keyed('"order 7"'), 'repeat');
  expect(first.data.upsertProduct).toMatchObject({ created: true, node: { stock: 1, version: 1 } });
  expect([again.text, isReplay(first), isReplay(again)]).toEqual([first.text, null, 'true']);
  expect(await stockOf('repeat')).toBe(2);
});

test('a repeat may order its members differently, and select other fields', async () => {
  const client = keyed();
  await addOne(client, 'reordered');
  const { node } = await client.data(`mutation { upsertProduct(mergeOptions: { fields: { stock: INCREMENT } },
    data: { stock: 1, name: "Kettle" }, where: { sku: "reordered" }) { node { name stock } } }`);
  expect(node).toEqual({ name: 'Kettle', stock: 1 });
});

test('batches and deletes are replayed too, failed items included', async () => {
  const items = [
    { where: { sku: 'batched' }, data: { name: 'Kettle', stock: 1 } },
    { where: { sku: 'nameless' }, data: {} },
  ];
  const [batcher, remover] = [keyed().of('Product', 'stock'), keyed().of('Product')];
  const batch = () => batcher.batch(items, { atomic: false, mergeOptions: increment });
  const first = await batch();
  expect(first.counts).toMatchObject({ created: 1, failed: 1 });
  expect(await batch()).toEqual(first);

  const deletion = await remover.remove({ sku: 'batched' });
  await addOne(api.admin, 'batched');
  expect(await remover.remove({ sku: 'batched' })).toEqual({ deleted: true, id: deletion.id });
  expect(await stockOf('batched')).toBe(1);
});

test('the same key with other arguments, or for another write, is a mismatch', async () => {
  const client = keyed();
  await addOne(client, 'original');
  for (const error of [
    await client.of('Product').refused.upsert({ sku: 'original' }, { name: 'Kettle', stock: 2 }, increment),
    await client.of('Product').refused.remove({ sku: 'original' }),
    await client.of('Airport').refused.upsert({ icao: 'KJFK' }, { name: 'Kennedy' }),
  ]) {
    expect(error.code).toBe('IDEMPOTENCY_MISMATCH');
  }
  expect(await stockOf('original')).toBe(1);
});

test('a key belongs to one caller in one tenant', async () => {
  const callers = [{ sub: 'ada' }, { sub: 'bob' }, { sub: 'ada', tenant: 'north' }];
  for (const claims of callers)
    expect(isReplay(await addOne(keyed('same', api.as(claims)), 'scoped'))).toBeNull();
  expect(await stockOf('scoped')).toBe(2);
});

test('a refused write and a dry run leave their key free', async () => {
  const products = keyed().of('Product');
  expect((await products.refused.upsert({ sku: 'free' }, { name: 'a', stock: -1 })).field).toBe('stock');
  await products.upsert({ sku: 'free' }, { name: 'b' }, null, { dryRun: true });
  expect((await products.upsert({ sku: 'free' }, { name: 'c' })).created).toBe(true);
});

test('read rules apply to a replay as the caller is now', async () => {
  const asAda = (role) =>
    keyed('demoted', api.as({ sub: 'ada', roles: [role] })).of('Product', 'name cost').raw;
  const write = (role) => asAda(role).upsert({ sku: 'secret' }, { name: 'Kettle', cost: '731' });
  await write('admin');
  const [asReader, asNobody] = [await write('reader'), await write('none')];
  expect(asReader.data.upsertProduct.node).toEqual({ name: 'Kettle', cost: null });
  expect(asReader.data.upsertProduct.changedFields).not.toContain('cost');
  expect(asNobody.data.upsertProduct).toMatchObject({ created: true, node: null, changedFields: [] });
});

test.each([
  ['an increment', (products, sku) => products.upsert({ sku }, { name: 'Kettle', stock: 1 }, increment)],
  [
    'a write that only one can make',
    (products, sku) => products.upsert({ sku }, { name: 'Kettle', stock: 1 }, { ifVersion: 0 }),
  ],
  [
    'a batch',
    (products, sku) =>
      products.batch([{ where: { sku }, data: { name: 'Kettle', stock: 1 } }], { mergeOptions: increment }),
  ],
])(
  'repeats of %s that reach several servers together apply once, and all get the answer',
  async (name, send) => {
    const servers = await Promise.all([1, 2, 3].map(() => serve(api.database.url)));
    onTestFinished(() => Promise.all(servers.map((server) => server.close())));
    for (let round = 0; round < 5; round += 1) {
      const sku = `${name} ${round}`;
      const answers = await Promise.all(
        Array.from({ length: 12 }, (_, n) =>
          send(keyed(sku, servers[n % 3].as({})).of('Product', 'id stock').raw, sku),
        ),
      );
      expect(answers[0].errors).toBeUndefined();
      expect(new Set(answers.map(({ text }) => text)).size).toBe(1);
      expect(answers.filter((answer) => !isReplay(answer))).toHaveLength(1);
      expect(await stockOf(sku)).toBe(1);
    }
  },
);

test('a retry finishes a request that got halfway', async () => {
  const add =
    'data: { stock: 1 }, mergeOptions: { fields: { stock: INCREMENT }, onMissing: FAIL }) { node { stock } }';
  const query = `mutation { a: upsertProduct(where: { sku: "early" }, ${add}
    b: upsertProduct(where: { sku: "late" }, ${add} c: upsertProduct(where: { sku: "early" }, ${add} }`;
  const client = keyed();
  await addOne(api.admin, 'early');
  expect((await client.request(query)).data.b).toBeNull();
  await addOne(api.admin, 'late');
  expect((await client.request(query)).data).toEqual({
    a: { node: { stock: 2 } },
    b: { node: { stock: 2 } },
    c: { node: { stock: 3 } },
  });
});

test('an expired key can be used again, and goes by itself', async () => {
  const client = keyed(undefined, api.as({ tenant: 'brief' }));
  const kept = () =>
    api.sql`select extract(epoch from expires_at - now())::float8 as seconds from upsertql.replies where tenant = 'brief'`;
  const expire = () => api.sql`update upsertql.replies set expires_at = now() where tenant = 'brief'`;
  await addOne(client, 'expiring');
  expect(Math.round((await kept())[0].seconds / 3600)).toBe(24);
  await expire();
  expect((await addOne(client, 'expiring')).data.upsertProduct.node.stock).toBe(2);

  await expire();
  const server = await serve(api.database.url, { env: { UPSERTQL_IDEMPOTENCY_SECONDS: '1' } });
  onTestFinished(() => server.close());
  await expect.poll(kept, { timeout: 30_000 }).toHaveLength(0);
});

test.each(['', '""', 'k'.repeat(256)])(
  'a key that is empty or too long is refused, not ignored',
  async (key) => {
    expect((await addOne(keyed(key), 'bad key')).errors[0].extensions).toEqual({
      code: 'INVALID_INPUT',
      field: 'Idempotency-Key',
    });
  },
);
