import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { buildSchema, coerceInputValue, parse } from 'graphql';
import { describe, expect, test } from 'vitest';
import { compile } from '../../src/server/yoga/compile.ts';
import { inputCheckOf } from '../../src/server/yoga/input-check.ts';
import { useServer } from '../support/server.ts';

/** Each level refers twice to the next, as a table does with two foreign keys to another. */
function nested(levels) {
  const inputs = Array.from(
    { length: levels },
    (_, level) => `input Level${level} { left: Level${level + 1}, right: Level${level + 1} }`,
  );
  return `${inputs.join('\n')} input Level${levels} { name: String }
    type Query { ok: Boolean } type Mutation { write(data: Level0): Boolean }`;
}

function isCompiled(sdl, mutation = 'mutation ($data: Level0) { write(data: $data) }') {
  return compile({ schema: buildSchema(sdl), document: parse(mutation) }) !== undefined;
}

test('a repeated mutation is compiled, unless its variables have too many paths to write out', () => {
  expect(isCompiled(nested(3))).toBe(true);
  expect(isCompiled(nested(10))).toBe(false);
});

test.each(['Product', 'Event', 'Flight'])('a batch of the starter resource %s is compiled', (name) => {
  const sdl = readFileSync(new URL('../../schema.graphql', import.meta.url), 'utf8');
  const mutation = `mutation ($items: [${name}UpsertItem!]!, $options: ${name}MergeOptions) {
    upsert${name}s(items: $items, mergeOptions: $options) { counts { created } } }`;
  expect(isCompiled(sdl, mutation)).toBe(true);
});

test('the check of a variable accepts what GraphQL accepts, and nothing else', () => {
  const type = buildSchema(`
    enum Size { S }
    input Key @oneOf { a: Int, b: Size }
    input Item { a: Key!, b: [Float!], c: [Key], id: ID }`).getType('Item');
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, 1, 1.5, 2 ** 31, 'S', 'x', true),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('a', 'b', 'c', 'id'), tie('value'), {
        maxKeys: 2,
        noNullPrototype: true,
      }),
    ),
  }));
  const items = fc.record(
    { a: fc.oneof(fc.constant({ a: 1 }), value), b: value, c: value, id: value },
    { requiredKeys: ['a'] },
  );
  const check = inputCheckOf(type);
  const verdicts = fc.sample(fc.oneof(items, value), { seed: 1, numRuns: 20_000 }).map((input) => {
    let accepted = true;
    coerceInputValue(input, type, () => {
      accepted = false;
    });
    return { input, accepted, checked: check(input) };
  });

  expect(verdicts.filter(({ accepted, checked }) => accepted !== checked)).toEqual([]);
  expect(verdicts.filter(({ input, accepted }) => input && accepted).length).toBeGreaterThan(100);
});

describe('a compiled mutation, which skips Yoga,', () => {
  const api = useServer({ env: { UPSERTQL_MAX_QUERY_COST: '50' } });
  const upsert = { items: [{ where: { icao: 'ENGM' }, data: { name: 'Oslo' } }] };
  let operations = 0;

  /** The answers before and after compiling. */
  async function answersTo({ variables = upsert, fields = 'name', role = 'admin', headers = {}, ...params }) {
    const query = `mutation M${operations++} ($items: [AirportUpsertItem!]!) { upsertAirports(items: $items) { results { node { ${fields} } } } }`;
    const answer = async () => {
      const response = await fetch(`${api.url}/graphql`, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...(await api.asRole(role).headers()), ...headers },
        body: JSON.stringify({ query, variables, ...params }).replace('"LONG"', '60.193900000000000001'),
      });
      // graphql-jit gives no location to a value that it cannot show.
      const text = (await response.text()).replace(/"locations":\[.*?\],/g, '');
      const names = [...response.headers.keys()];
      return [
        response.status,
        response.headers.get('content-type'),
        names,
        text.startsWith('{') ? JSON.parse(text) : text,
      ];
    };
    await api.admin.of('Airport').batch(upsert.items);
    await api.sql`update airports set elevation = 'Infinity'`;
    const before = await answer();
    for (let run = 0; run < 3; run += 1) await api.admin.request(query, upsert);
    return [before, await answer()];
  }

  test.each([
    ['a plain request', {}],
    ["Apollo's Accept", { headers: { accept: 'application/graphql-response+json,application/json;q=0.9' } }],
    [
      "urql's Accept",
      { headers: { accept: 'application/graphql-response+json, application/json, text/event-stream' } },
    ],
    ['an Accept of JSON', { headers: { accept: 'application/json' } }],
    ['an Accept of events', { headers: { accept: 'text/event-stream' } }],
    ['an Accept that cannot be met', { headers: { accept: 'text/xml' } }],
    ['a bad credential', { headers: { authorization: 'Bearer x' } }],
    ['a refusal', { role: 'reader' }],
    ['a bad variable', { variables: { items: [{ where: { icao: 1 }, data: {} }] } }],
    ['two keys', { variables: { items: [{ where: { icao: 'ENGM', iata: 'OSL' }, data: {} }] } }],
    ['variables that are no object', { variables: 'items' }],
    ['an unknown parameter', { colour: 'red' }],
    ['too great a cost', { variables: { items: Array(60).fill(upsert.items[0]) } }],
    [
      'a Float with many digits',
      { fields: 'latitude', variables: { items: [{ where: { icao: 'ENGM' }, data: { latitude: 'LONG' } }] } },
    ],
    ['a stored value that GraphQL cannot show', { fields: 'elevation' }],
  ])('answers %s as Yoga does', async (_, request) => {
    const [before, after] = await answersTo(request);

    expect(after).toEqual(before);
  });
});

describe('whether or not it has been compiled, a mutation', () => {
  const api = useServer();
  const stored = { name: 'Kettle', price: '5', tags: ['a'] };

  test.each([
    [
      'leaves the fields whose variables are omitted',
      '($name: String, $price: Decimal)',
      'data: { name: $name, price: $price }',
      { name: 'Kettle' },
      '',
    ],
    ['takes no list for an object', '($data: ProductInput!)', 'data: $data', { data: [] }, ''],
    [
      'takes no null for a default',
      '($data: ProductInput = { name: "Kettle" })',
      'data: $data',
      { data: null },
      '',
    ],
    [
      'skips a fragment only where it says so',
      '($show: Boolean!)',
      'data: {}',
      { show: false },
      '@include(if: $show)',
    ],
  ])('%s', async (sku, definitions, args, variables, directive) => {
    const products = api.admin.of('Product', 'name price tags');
    await products.upsert({ sku }, stored);
    const mutation = `mutation ${definitions} {
      upsertProduct(where: { sku: "${sku}" }, ${args}) { outcome node { id ...Price ${directive} } again: node { ...Price } }
      next: upsertProduct(where: { sku: "${sku}" }, data: {}) { outcome }
    } fragment Price on Product { price }`;
    const repeated = `${mutation} `;
    for (let run = 0; run < 3; run += 1)
      await api.admin.data(repeated, { name: 'Kettle', price: '5', data: {}, show: true });
    const send = async (text) => JSON.parse((await api.admin.request(text, variables)).text);

    expect(await send(repeated)).toEqual(await send(mutation));
    expect(await products.find({ sku })).toEqual(stored);
  });
});
