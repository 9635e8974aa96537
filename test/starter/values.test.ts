import { expect, test } from 'vitest';
import { useServer } from '../support/server.ts';

const api = useServer();
const products = api.admin.of('Product', 'name price attributes');
const entities = api.admin.of('Entity', 'lastSeenAt');
const storedDocument = async (sku) =>
  (await api.sql`select attributes::text from products where sku = ${sku}`)[0].attributes;

/** The variables go as they are written, since JavaScript would round them. */
const upsertText = (name, where, data, selection) =>
  api.admin.post(
    `{"query":"mutation($data: ${name}Input!) { upsert${name}(where: ${where}, data: $data) { node { ${selection} } } }","variables":{"data":${data}}}`,
  );

test('SQL sees an object in jsonb, not a string', async () => {
  await products.upsert({ sku: 'object' }, { name: 'a', attributes: { a: 1 } });
  await products.upsert({ sku: 'string' }, { name: 'a', attributes: '{"a":1}' });
  expect([await storedDocument('object'), await storedDocument('string')]).toEqual([
    '{"a": 1}',
    '"{\\"a\\":1}"',
  ]);
});

test('a merge leaves the digits of a stored document as they are', async () => {
  await products.upsert({ sku: 'digits' }, { name: 'a' });
  await api.sql`update products set attributes = '{"big": 9007199254740993, "tail": 1.50}' where sku = 'digits'`;
  const { text } = await products.raw.upsert(
    { sku: 'digits' },
    { attributes: { more: 1 } },
    { json: 'DEEP' },
  );
  expect(await storedDocument('digits')).toBe('{"big": 9007199254740993, "more": 1, "tail": 1.50}');
  expect(text).toContain('"big":9007199254740993');
});

test('numbers in variables and in literals are kept exactly, also once the mutation is compiled', async () => {
  for (let run = 0; run < 4; run += 1) {
    const data =
      '{"name":"9007199254740993","price":0.10000000000000000001,"attributes":[9007199254740993,1e400]}';
    const { text } = await upsertText('Product', '{ sku: \\"variable\\" }', data, 'name price attributes');
    expect(text).toContain(
      `"name":"9007199254740993","price":"0.10000000000000000001","attributes":[9007199254740993,1${'0'.repeat(400)}]`,
    );

    const literal = await api.admin.request(
      `mutation ($run: JSON) { upsertProduct(where: { sku: "literal" },
        data: { name: "a", price: 12345678901234567890.10, attributes: { n: 9007199254740993, run: $run } }) { node { price attributes } } }`,
      { run },
    );
    expect(literal.text).toContain(
      `"price":"12345678901234567890.10","attributes":{"n":9007199254740993,"run":${run}}`,
    );
  }
});

test('a Float takes a number with more digits than it holds', async () => {
  const { data } = await upsertText(
    'Airport',
    '{ icao: \\"KJFK\\" }',
    '{"name":"a","latitude":40.639928000000001}',
    'latitude',
  );
  expect(data.upsertAirport.node.latitude).toBe(40.639928);
});

test('a time that is read back and sent again is unchanged, to the microsecond', async () => {
  await entities.upsert({ entityId: 'micro' }, { entityType: 'USER' });
  await api.sql`update entities set last_seen_at = '2026-03-01 08:00:00.123456+05:30' where entity_id = 'micro'`;
  const { lastSeenAt } = await entities.find({ entityId: 'micro' });
  expect(lastSeenAt).toBe('2026-03-01T02:30:00.123456Z');
  expect((await entities.upsert({ entityId: 'micro' }, { lastSeenAt })).outcome).toBe('UNCHANGED');
});

test.each([
  '2026-03-01T08:00:00',
  '2026-03-01',
  '2026-02-30T08:00:00Z',
  '2026-03-01T24:00:00Z',
  '2026-03-01T08:00:00.1234567Z',
  '0001-01-01T00:00:00+01:00',
  'now',
  1772352000,
])('the time %j is refused', async (lastSeenAt) => {
  const error = await entities.refused.upsert({ entityId: 'bad time' }, { entityType: 'USER', lastSeenAt });
  expect(error).toMatchObject({ code: 'INVALID_INPUT', field: 'lastSeenAt' });
});

test.each([
  ['name', 'a\0b'],
  ['name', '\ud800'],
  ['tags', ['a\0b']],
  ['attributes', { a: ['\0'] }],
  ['attributes', { 'a\0': 1 }],
  ['price', 'NaN'],
  ['price', '1,5'],
  ['price', '1e999999'],
  ['price', true],
  ['stock', 2 ** 31],
  ['stock', 1.5],
  ['stock', '1'],
  ['tags', [null]],
  ['colour', 'red'],
])('%s: %j is refused, naming the field', async (field, value) => {
  const error = await products.refused.upsert({ sku: 'refused' }, { name: 'a', [field]: value });
  expect(error).toMatchObject({ code: 'INVALID_INPUT', field });
  expect(await products.find({ sku: 'refused' })).toBeNull();
});

test('a bad literal, and a bad variable in a batch, name their field too', async () => {
  const literal = await api.admin.error(
    'mutation { upsertProduct(where: { sku: "a" }, data: { stock: "many" }) { created } }',
  );
  expect(literal).toMatchObject({ code: 'INVALID_INPUT', field: 'stock' });
  const items = [{ name: 'a' }, { stock: 'many' }].map((data) => ({ where: { sku: 'a' }, data }));
  expect(await products.refused.batch(items)).toMatchObject({
    code: 'INVALID_INPUT',
    field: 'stock',
    index: 1,
  });
});

test.each(['DEEP', 'PATCH'])('__proto__ and constructor are plain data under %s', async (json) => {
  const send = (text) =>
    products.upsert({ sku: json }, { name: 'a', attributes: JSON.parse(text) }, { json });
  await send('{"__proto__":{"a":1}}');
  await send('{"__proto__":{"b":2},"constructor":{"prototype":{"c":3}}}');
  expect(await storedDocument(json)).toBe(
    '{"__proto__": {"a": 1, "b": 2}, "constructor": {"prototype": {"c": 3}}}',
  );
  expect([{}.a, {}.b, {}.c]).toEqual([undefined, undefined, undefined]);
});

test('texts with every kind of escape cross to the database whole, alone and together', async () => {
  const texts = ['null', 'NULL', '', ' a ', '{a,"b"}', '\\', '\\n', '"', 'a\nb\t\u0001', '\u2028😀'];
  const products = api.as({ tenant: 'escapes' }).of('Product', 'sku name tags');
  const rows = texts.map((text) => ({ sku: text, name: text, tags: [text] }));

  const { results } = await products.batch(rows.map((data) => ({ where: { sku: data.sku }, data })));

  expect(results.map(({ node }) => node)).toEqual(rows);
  for (const row of rows)
    expect(await products.upsert({ sku: row.sku }, row)).toMatchObject({ outcome: 'UNCHANGED', node: row });
});

test("a user's text stays text", async () => {
  const text = `'); drop table products; -- $1 \\ " 😀 \u2028`;
  expect((await products.upsert({ sku: text }, { name: text })).node.name).toBe(text);
  expect(await api.sql`select name from products where sku = ${text}`).toEqual([{ name: text }]);
});
