import { describe, expect, test } from 'vitest';
import { useServer } from '../support/server.ts';

const api = useServer();
const products = api.admin.of(
  'Product',
  'id sku name price stock tags attributes version createdAt updatedAt',
);
const entities = api.admin.of('Entity', 'id entityId email');
const flights = api.admin.of('Flight', 'id gate reportedAt cancelled scheduledAt');
const NO_SUCH_ID = '00000000-0000-4000-8000-000000000000';

describe('keys', () => {
  test('a generated id finds a row, can rename its keys, and creates nothing', async () => {
    const { node } = await products.upsert({ sku: 'old' }, { name: 'Kettle' });
    expect((await products.upsert({ id: node.id }, { sku: 'new' })).node).toMatchObject({
      id: node.id,
      sku: 'new',
    });
    expect(await products.find({ sku: 'old' })).toBeNull();
    expect(await products.refused.upsert({ id: NO_SUCH_ID }, { sku: 'x', name: 'x' })).toMatchObject({
      code: 'NOT_FOUND',
    });
    expect(await products.refused.upsert({ id: 'nonsense' })).toMatchObject({
      code: 'INVALID_INPUT',
      field: 'id',
    });
  });

  test('data may repeat the key but not contradict it', async () => {
    expect((await products.upsert({ sku: 'same' }, { sku: 'same', name: 'Kettle' })).created).toBe(true);
    expect(await products.refused.upsert({ sku: 'same' }, { sku: 'other' })).toMatchObject({
      code: 'INVALID_INPUT',
      field: 'sku',
    });
  });

  test.each([[{}], [{ sku: null }], [{ sku: 'a', id: NO_SUCH_ID }], [{ sku: 'a', id: null }]])(
    'where %j is refused, also once the mutation is compiled',
    async (where) => {
      for (let run = 0; run < 4; run += 1) {
        expect(await products.refused.upsert(where, { name: 'Kettle' })).toMatchObject({
          code: 'INVALID_INPUT',
        });
      }
    },
  );

  test('email is trimmed and lower-cased, also as a key', async () => {
    const { node } = await entities.upsert(
      { entityId: 'ada' },
      { entityType: 'USER', email: ' Ada@Example.TEST ' },
    );
    expect(node.email).toBe('ada@example.test');
    expect(
      await entities.upsert({ email: 'ADA@example.test ' }, { email: 'ada@EXAMPLE.test' }),
    ).toMatchObject({ outcome: 'UNCHANGED', node });
  });

  test('a new key with a taken second key is a CONFLICT that names it', async () => {
    await entities.upsert({ entityId: 'first' }, { entityType: 'USER', email: 'taken@example.test' });
    const error = await entities.refused.upsert(
      { entityId: 'second' },
      { entityType: 'USER', email: 'taken@example.test' },
    );
    expect(error).toEqual({
      code: 'CONFLICT',
      field: 'email',
      message: 'Another Entity already has this email.',
    });
  });

  test('two spellings of one instant are one key', async () => {
    const departure = (scheduledAt) => ({
      departure: { carrier: 'AA', origin: 'JFK', destination: 'LAX', scheduledAt },
    });
    const first = await flights.upsert(departure('2026-03-01T08:00:00Z'));
    expect(first).toMatchObject({ created: true, node: { cancelled: false } });
    expect(await flights.upsert(departure('2026-03-01T03:00:00.000-05:00'))).toMatchObject({
      outcome: 'UNCHANGED',
      node: first.node,
    });
  });
});

describe('omitted and null', () => {
  test('a required field is required only for a new row', async () => {
    await products.upsert({ sku: 'partial' }, { name: 'Kettle' });
    expect((await products.upsert({ sku: 'partial' }, { price: '2' })).node).toMatchObject({
      name: 'Kettle',
      price: '2',
      stock: 0,
      tags: [],
    });
    expect(await products.refused.upsert({ sku: 'nameless' }, { price: '2' })).toMatchObject({
      code: 'INVALID_INPUT',
      field: 'name',
    });
  });

  test('null clears a field, unless it is required', async () => {
    await products.upsert({ sku: 'cleared' }, { name: 'Kettle', price: '2' });
    expect(await products.upsert({ sku: 'cleared' }, { price: null })).toMatchObject({
      changedFields: ['price'],
      node: { price: null },
    });
    expect(await products.refused.upsert({ sku: 'cleared' }, { name: null })).toMatchObject({
      code: 'INVALID_INPUT',
      field: 'name',
    });
    expect(await products.refused.upsert({ sku: 'null' }, { name: 'x', stock: null })).toMatchObject({
      field: 'stock',
    });
  });
});

test('when nothing changes, nothing is written', async () => {
  const physical = () => api.sql`select xmin::text, ctid::text from products where sku = 'still'`;
  const { node } = await products.upsert(
    { sku: 'still' },
    { name: 'Kettle', price: '1.50', tags: ['a'], attributes: { a: 1, b: 2 } },
  );
  const before = await physical();
  const again = await products.upsert(
    { sku: 'still' },
    { name: 'Kettle', price: '1.5', tags: ['a'], attributes: { b: 2, a: 1 } },
  );
  expect(again).toEqual({ created: false, outcome: 'UNCHANGED', changedFields: [], node });
  expect(await physical()).toEqual(before);

  const changed = await products.upsert({ sku: 'still' }, { name: 'Pot', price: '1.5' });
  expect(changed).toMatchObject({
    changedFields: ['name'],
    node: { version: 2, price: '1.50', createdAt: node.createdAt },
  });
  expect(changed.node.updatedAt).not.toBe(node.updatedAt);
});

test('validation judges the merged row', async () => {
  const events = api.admin.of('Event');
  const needsAmount = { code: 'INVALID_INPUT', field: 'amount' };
  const eventTime = '2026-01-01T00:00:00Z';
  expect(
    await events.refused.upsert({ eventId: 'v' }, { eventType: 'TRANSACTION', eventTime }),
  ).toMatchObject(needsAmount);
  await events.upsert({ eventId: 'v' }, { eventType: 'ACTION', eventTime });
  expect(await events.refused.upsert({ eventId: 'v' }, { eventType: 'TRANSACTION' })).toMatchObject(
    needsAmount,
  );
  await events.upsert({ eventId: 'v' }, { amount: '5' });
  expect((await events.upsert({ eventId: 'v' }, { eventType: 'TRANSACTION' })).outcome).toBe('UPDATED');
  expect(await events.refused.upsert({ eventId: 'v' }, { amount: null })).toMatchObject(needsAmount);
});

describe('options', () => {
  test('onConflict REPLACE makes the row what was sent', async () => {
    const where = { sku: 'replaced' };
    await products.upsert(where, { name: 'Kettle', price: '2', stock: 3, tags: ['a'], attributes: { a: 1 } });
    const { node } = await products.upsert(
      where,
      { name: 'Pot', tags: ['b'] },
      { onConflict: 'REPLACE', fields: { price: 'INSERT_ONLY' } },
    );
    expect(node).toMatchObject({
      sku: 'replaced',
      name: 'Pot',
      price: '2',
      stock: 0,
      tags: ['b'],
      attributes: null,
    });
    expect(await products.refused.upsert(where, {}, { onConflict: 'REPLACE' })).toMatchObject({
      code: 'INVALID_INPUT',
      field: 'name',
    });
  });

  test('onConflict REPLACE keeps other keys, and is idempotent', async () => {
    await entities.upsert({ entityId: 'kept' }, { entityType: 'USER', email: 'kept@example.test' });
    const again = await entities.upsert(
      { entityId: 'kept' },
      { entityType: 'USER' },
      { onConflict: 'REPLACE' },
    );
    expect(again).toMatchObject({ outcome: 'UNCHANGED', node: { email: 'kept@example.test' } });
  });

  test('onConflict SKIP and FAIL', async () => {
    const { node } = await products.upsert({ sku: 'exists' }, { name: 'Kettle' }, { onConflict: 'FAIL' });
    expect(await products.upsert({ sku: 'exists' }, { name: 'Pot' }, { onConflict: 'SKIP' })).toMatchObject({
      outcome: 'SKIPPED',
      node,
    });
    expect(await products.refused.upsert({ sku: 'exists' }, {}, { onConflict: 'FAIL' })).toMatchObject({
      code: 'ALREADY_EXISTS',
    });
  });

  test('onMissing SKIP and FAIL', async () => {
    expect(await products.upsert({ sku: 'absent' }, {}, { onMissing: 'SKIP' })).toMatchObject({
      outcome: 'SKIPPED',
      node: null,
    });
    expect(await products.refused.upsert({ sku: 'absent' }, {}, { onMissing: 'FAIL' })).toMatchObject({
      code: 'NOT_FOUND',
    });
  });

  test('ifVersion, where 0 means no row, is judged before onConflict and onMissing', async () => {
    const where = { sku: 'versioned' };
    const mismatch = { code: 'VERSION_MISMATCH' };
    expect(
      await products.refused.upsert(where, { name: 'a' }, { ifVersion: 1, onMissing: 'SKIP' }),
    ).toMatchObject(mismatch);
    expect((await products.upsert(where, { name: 'a' }, { ifVersion: 0 })).node.version).toBe(1);
    expect(
      await products.refused.upsert(where, { name: 'b' }, { ifVersion: 0, onConflict: 'SKIP' }),
    ).toMatchObject(mismatch);
    expect((await products.upsert(where, { name: 'b' }, { ifVersion: 1 })).node.version).toBe(2);
    expect(await products.refused.upsert(where, { name: 'c' }, { ifVersion: 1 })).toMatchObject(mismatch);
    expect(await products.refused.upsert(where, {}, { ifVersion: -1 })).toMatchObject({
      code: 'INVALID_INPUT',
      field: 'ifVersion',
    });
  });

  test('ifNewer applies only what is newer', async () => {
    const where = {
      departure: { carrier: 'UA', origin: 'SFO', destination: 'ORD', scheduledAt: '2026-03-01T08:00:00Z' },
    };
    const report = (gate, reportedAt) =>
      flights.upsert(where, { gate, reportedAt }, { ifNewer: 'REPORTED_AT' });
    await flights.upsert(where, { gate: 'A' });
    expect((await report('B', '2026-03-01T07:00:00Z')).outcome).toBe('UPDATED');
    expect(await report('C', '2026-03-01T07:00:00Z')).toMatchObject({
      outcome: 'STALE',
      node: { gate: 'B' },
    });
    expect((await report('D', '2026-03-01T06:59:59.999999Z')).outcome).toBe('STALE');
    expect((await report('E', '2026-03-01T07:00:00.000001Z')).node.gate).toBe('E');
    const error = await flights.refused.upsert(where, { gate: 'F' }, { ifNewer: 'REPORTED_AT' });
    expect(error).toMatchObject({ code: 'INVALID_INPUT', field: 'reportedAt' });
  });

  test('a dry run answers as the real call would, constraints included, and keeps nothing', async () => {
    const dryRun = { dryRun: true };
    expect(await products.upsert({ sku: 'dry' }, { name: 'Kettle' }, undefined, dryRun)).toMatchObject({
      created: true,
      node: { version: 1 },
    });
    expect(
      await products.refused.upsert({ sku: 'dry' }, { name: 'Kettle', stock: -1 }, undefined, dryRun),
    ).toMatchObject({ field: 'stock' });
    const item = { where: { sku: 'dry' }, data: { name: 'Kettle' } };
    expect((await products.batch([item, item], dryRun)).counts).toMatchObject({ created: 1, unchanged: 1 });
    expect(await products.find({ sku: 'dry' })).toBeNull();
  });
});

describe('delete', () => {
  test('says whether there was a row', async () => {
    const { node } = await products.upsert({ sku: 'gone' }, { name: 'Kettle' });
    expect(await products.remove({ sku: 'gone' })).toEqual({ deleted: true, id: node.id });
    expect(await products.remove({ sku: 'gone' })).toEqual({ deleted: false, id: null });
  });

  test('obeys ifVersion', async () => {
    await products.upsert({ sku: 'guarded' }, { name: 'Kettle' });
    const remove = (version) =>
      `mutation { deleteProduct(where: { sku: "guarded" }, ifVersion: ${version}) { deleted } }`;
    expect(await api.admin.error(remove(2))).toMatchObject({ code: 'VERSION_MISMATCH' });
    expect(await api.admin.data(remove(1))).toEqual({ deleted: true });
  });
});

test('a failed mutation does not hide the results of those before it', async () => {
  const { data, errors } = await api.admin.request(`mutation {
    good: upsertProduct(where: { sku: "before" }, data: { name: "Kettle" }) { created }
    bad: upsertProduct(where: { sku: "after" }, data: {}) { created }
  }`);
  expect(data).toEqual({ good: { created: true }, bad: null });
  expect(errors).toMatchObject([{ path: ['bad'], extensions: { code: 'INVALID_INPUT', field: 'name' } }]);
});
