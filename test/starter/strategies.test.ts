import { describe, expect, test } from 'vitest';
import { useServer } from '../support/server.ts';

const api = useServer();
const products = api.admin.of('Product', 'sku name price stock tags attributes version');
const entities = api.admin.of('Entity', 'riskScore lastSeenAt documents');

let count = 0;
const newSku = () => ({ sku: `sku-${++count}` });

async function merged(field, strategy, stored, sent) {
  const where = newSku();
  await products.upsert(where, { name: 'Kettle', [field]: stored }, { lists: 'REPLACE' });
  return (await products.upsert(where, { [field]: sent }, { fields: { [field]: strategy } })).node[field];
}

const document = { a: { x: 1 }, l: ['a', 'b', 'c', 'd'] };
const change = { a: { y: null }, l: ['e', 'f'] };

test.each([
  ['tags', 'REPLACE', ['abc', 'def'], ['def', 'ghi'], ['def', 'ghi']],
  ['tags', 'REPLACE', ['abc', 'def'], [], []],
  ['tags', 'UNION', ['abc', 'def'], ['def', 'ghi'], ['abc', 'def', 'ghi']],
  ['tags', undefined, ['abc', 'def'], ['def', 'ghi'], ['abc', 'def', 'ghi']],
  ['tags', 'UNION', ['a', 'a'], ['b', 'b', 'a'], ['a', 'a', 'b']],
  ['tags', 'UNION', ['a'], [], ['a']],
  ['tags', 'UNION', ['a,b', 'NULL'], ['"\\', '{}', ''], ['a,b', 'NULL', '"\\', '{}', '']],
  ['tags', 'DIFFERENCE', ['abc', 'def'], ['def', 'ghi'], ['abc']],
  ['attributes', undefined, document, change, change],
  ['attributes', 'DEEP', document, change, { a: { x: 1, y: null }, l: ['e', 'f', 'c', 'd'] }],
  ['attributes', 'DEEP', { l: [{ a: 1 }] }, { l: [{ b: 2 }, 3] }, { l: [{ a: 1, b: 2 }, 3] }],
  ['attributes', 'PATCH', document, change, { a: { x: 1 }, l: ['e', 'f'] }],
  [
    'attributes',
    'PATCH',
    { keep: null, n: 1 },
    { n: { deep: { gone: null } } },
    { keep: null, n: { deep: {} } },
  ],
  ['attributes', 'PATCH', ['list'], { now: 'object' }, { now: 'object' }],
  ['attributes', 'PATCH', { was: 'object' }, 'text', 'text'],
  ['attributes', 'DEEP', null, change, change],
  ['attributes', 'PATCH', null, change, { a: {}, l: ['e', 'f'] }],
  ['attributes', 'PATCH', document, null, null],
  ['stock', 'INCREMENT', 10, -3, 7],
  ['price', 'INCREMENT', '10', '-3', '7'],
  ['price', 'MAX', '10', '-3', '10'],
  ['price', 'MIN', '10', '-3', '-3'],
  ['price', 'MAX', '9', '10', '10'],
  ['price', 'INCREMENT', '0.10', '0.2', '0.30'],
  ['price', 'INCREMENT', '9007199254740992.5', '0.75', '9007199254740993.25'],
  ['price', 'INCREMENT', null, '-3', '-3'],
  ['price', 'MAX', null, '-3', '-3'],
  ['price', 'MIN', null, '3', '3'],
  ['price', 'INSERT_ONLY', null, '2', null],
  ['price', 'INSERT_ONLY', '1', null, '1'],
  ['price', 'IF_NULL', '1', '2', '1'],
  ['price', 'IF_NULL', null, '2', '2'],
])('%s under %s: %j and %j give %j', async (field, strategy, stored, sent, expected) => {
  expect(await merged(field, strategy, stored, sent)).toEqual(expected);
});

test('a missing row counts as empty or zero', async () => {
  const data = { name: 'Kettle', stock: 4, price: '-1', tags: ['a'], attributes: { gone: null } };
  const fields = {
    name: 'INSERT_ONLY',
    stock: 'INCREMENT',
    price: 'MAX',
    tags: 'DIFFERENCE',
    attributes: 'PATCH',
  };
  const { node } = await products.upsert(newSku(), data, { fields });
  expect(node).toMatchObject({ name: 'Kettle', stock: 4, price: '-1', tags: [], attributes: {} });
});

test.each(['INCREMENT', 'MAX', 'MIN'])('null is invalid under %s', async (price) => {
  const error = await products.refused.upsert(
    newSku(),
    { name: 'Kettle', price: null },
    { fields: { price } },
  );
  expect(error).toMatchObject({ code: 'INVALID_INPUT', field: 'price' });
});

test('a sum that overflows its column is refused', async () => {
  const where = newSku();
  await products.upsert(where, { name: 'Kettle', stock: 2 ** 31 - 1 });
  const error = await products.refused.upsert(where, { stock: 1 }, { fields: { stock: 'INCREMENT' } });
  expect(error).toMatchObject({ code: 'INVALID_INPUT', field: 'stock' });
});

test('objects in a list are equal in any key order', async () => {
  const where = { entityId: 'documents' };
  await entities.upsert(where, { entityType: 'USER', documents: [{ a: 1, b: { c: [2] } }] });
  const { node } = await entities.upsert(where, {
    documents: [{ b: { c: [2] }, a: 1 }, { a: 2 }, [1], 'text'],
  });
  expect(node.documents).toEqual([{ a: 1, b: { c: [2] } }, { a: 2 }, [1], 'text']);
  const rest = await entities.upsert(
    where,
    { documents: [{ b: { c: [2] }, a: 1 }] },
    { lists: 'DIFFERENCE' },
  );
  expect(rest.node.documents).toEqual([{ a: 2 }, [1], 'text']);
});

test('times compare as instants, to the microsecond', async () => {
  const seen = async (lastSeenAt, strategy) =>
    (
      await entities.upsert(
        { entityId: 'times' },
        { entityType: 'USER', lastSeenAt },
        { fields: { lastSeenAt: strategy } },
      )
    ).node.lastSeenAt;
  expect(await seen('2026-01-01T00:00:00Z', 'MAX')).toBe('2026-01-01T00:00:00Z');
  expect(await seen('2026-01-01T00:30:00+01:00', 'MAX')).toBe('2026-01-01T00:00:00Z');
  expect(await seen('2026-01-01T00:00:00.000001Z', 'MAX')).toBe('2026-01-01T00:00:00.000001Z');
  expect(await seen('2026-01-01T00:30:00+01:00', 'MIN')).toBe('2025-12-31T23:30:00Z');
});

describe('the first strategy found wins', () => {
  test.each([
    ['the request over the default', undefined, { lists: 'REPLACE' }, ['b', 'c']],
    ['fields over lists', undefined, { lists: 'REPLACE', fields: { tags: 'DIFFERENCE' } }, ['a']],
    [
      "the item's lists over the request's fields",
      { lists: 'UNION' },
      { fields: { tags: 'DIFFERENCE' } },
      ['a', 'b', 'c'],
    ],
    [
      "the item's REPLACE over the request's lists",
      { onConflict: 'REPLACE' },
      { lists: 'UNION' },
      ['b', 'c'],
    ],
    [
      "the item's MERGE over the request's REPLACE",
      { onConflict: 'MERGE' },
      { onConflict: 'REPLACE' },
      ['a', 'b', 'c'],
    ],
  ])('%s', async (_name, itemOptions, mergeOptions, expected) => {
    const where = newSku();
    await products.upsert(where, { name: 'Kettle', tags: ['a', 'b'] });
    const item = { where, data: { name: 'Kettle', tags: ['b', 'c'] }, mergeOptions: itemOptions };
    expect((await products.batch([item], { mergeOptions })).results[0].node.tags).toEqual(expected);
  });
});
