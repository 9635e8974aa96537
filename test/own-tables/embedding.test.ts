import SchemaBuilder from '@pothos/core';
import { bigint, integer, jsonb, numeric, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
import { graphql, parse, printSchema, subscribe } from 'graphql';
import { createYoga } from 'graphql-yoga';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { addUpsertFields, createUpsertql, defineResource, SetupError, useUpsertql } from '../../src/index.ts';
import { useDatabase } from '../support/database.ts';

const parts = pgTable('parts', {
  code: text().primaryKey(),
  count: integer().notNull().default(0),
  serial: bigint({ mode: 'bigint' }),
  price: numeric(),
  tags: text().array(),
  details: jsonb(),
  seenAt: timestamp('seen_at', { withTimezone: true }),
});
const resources = [defineResource(parts, { merge: { fields: { count: 'INCREMENT' } } })];
const database = useDatabase(`create table parts (code text primary key, count integer not null default 0,
  serial bigint, price numeric, tags text[], details jsonb, seen_at timestamptz)`);
const admin = { id: 'ada', roles: ['admin'] };
const faults = [];

let upsertql;
beforeAll(() => {
  upsertql = createUpsertql({ resources, databaseUrl: database.url, onFault: (error) => faults.push(error) });
});
afterAll(() => upsertql.close());

function schemaWith({
  before = () => {},
  after = () => {},
  builderOptions = {},
  instance = upsertql,
  ...options
} = {}) {
  const builder = new SchemaBuilder(builderOptions);
  before(builder);
  addUpsertFields(builder, instance, { caller: (context) => context.user, ...options });
  after(builder);
  return builder.toSchema();
}

function serve(schema, options = {}) {
  const yoga = createYoga({
    schema,
    context: { user: admin },
    plugins: [useUpsertql()],
    logging: false,
    ...options,
  });
  return async (body, headers = {}) => {
    const response = await yoga.fetch('http://localhost/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: /^[{[]"|^\[\{/.test(body) ? body : JSON.stringify({ query: body }),
    });
    const text = await response.text();
    return { ...JSON.parse(text), text, headers: response.headers };
  };
}

const addOne = (code) =>
  `mutation { upsertPart(where: { code: "${code}" }, data: { count: 1 }) { node { count } } }`;
const hello = (field) => ({ hello: field.string({ resolve: () => 'hi' }) });

describe('the builder', () => {
  test.each([
    { defaultFieldNullability: false },
    { defaultFieldNullability: true, defaultInputFieldRequiredness: true },
    { defaults: 'v3' },
  ])('gives our types the same shape with %o', (builderOptions) => {
    expect(printSchema(schemaWith({ builderOptions }))).toBe(printSchema(schemaWith()));
  });

  test.each(['before', 'after'])(
    'may declare root types of its own, under any name, %s our fields',
    async (when) => {
      const declare = (builder) => {
        builder.queryType({ name: 'Reads', fields: hello });
        builder.mutationType({ name: 'Writes', fields: hello });
      };
      const send = serve(schemaWith({ [when]: declare }));
      expect((await send('{ __typename hello part(where: { code: "none" }) { id } }')).data).toEqual({
        __typename: 'Reads',
        hello: 'hi',
        part: null,
      });
      expect((await send(addOne(when))).data.upsertPart.node).toEqual({ count: 1 });
    },
  );

  test('may have no root types, and add fields to ours', async () => {
    const send = serve(schemaWith({ after: (builder) => builder.queryFields(hello) }));
    expect((await send('{ hello parts(first: 1) { __typename } }')).data).toEqual({
      hello: 'hi',
      parts: { __typename: 'PartConnection' },
    });
  });

  test('is refused without an instance or a caller', () => {
    expect(() => schemaWith({ instance: {} })).toThrow('must come from createUpsertql');
    expect(() => schemaWith({ caller: undefined })).toThrow('needs { caller');
  });
});

describe('a name that is taken', () => {
  const ownTypes = (builder) => {
    builder.scalarType('DateTime', { serialize: () => 'theirs' });
    builder.objectRef('PageInfo').implement({ fields: hello });
  };
  const ownField = (builder) => builder.queryType({ fields: (field) => ({ part: hello(field).hello }) });

  test('by a type is refused, with the way out', () => {
    expect(() => schemaWith({ before: ownTypes })).toThrow(SetupError);
    expect(() => schemaWith({ before: ownTypes })).toThrow(/PageInfo.*rename|DateTime.*rename/);
  });

  test('by a root field is refused, by name', () => {
    expect(() => schemaWith({ before: ownField })).toThrow(/\bpart\b/);
  });

  test('is freed by rename', async () => {
    const send = serve(
      schemaWith({
        before: (builder) => [ownTypes(builder), ownField(builder)],
        rename: { DateTime: 'Instant', PageInfo: 'PartsPage', Part: 'StockPart', part: 'stockPart' },
      }),
    );
    await send(
      'mutation { upsertPart(where: { code: "renamed" }, data: { seenAt: "2026-03-01T09:00:00+01:00" }) { created } }',
    );
    const { data } = await send(
      '{ part stockPart(where: { code: "renamed" }) { __typename seenAt } parts { pageInfo { __typename } } }',
    );
    expect(data).toEqual({
      part: 'hi',
      stockPart: { __typename: 'StockPart', seenAt: '2026-03-01T08:00:00Z' },
      parts: { pageInfo: { __typename: 'PartsPage' } },
    });
  });

  test('is not silently kept when rename misspells it', () => {
    expect(() => schemaWith({ rename: { Prat: 'StockPart' } })).toThrow(/rename.*Prat/);
  });
});

describe('the caller', () => {
  test.each([
    ['is missing', undefined, 'UNAUTHENTICATED'],
    ['has no roles', { id: 'bo' }, 'UNAUTHENTICATED'],
    ['has other roles', { id: 'bo', roles: ['guest'] }, 'FORBIDDEN'],
  ])('that %s is refused by our fields alone', async (_, user, code) => {
    const send = serve(schemaWith({ after: (builder) => builder.queryFields(hello) }), { context: { user } });
    const { data, errors } = await send('{ hello part(where: { code: "refused" }) { id } }');
    expect(data).toEqual({ hello: 'hi', part: null });
    expect(errors[0].extensions.code).toBe(code);
    expect((await send(addOne('refused'))).errors[0].extensions.code).toBe(code);
    expect(await database.sql`select from parts where code = 'refused'`).toHaveLength(0);
  });

  test('that is missing is not told to send an API key, which this server would not take', async () => {
    const { errors } = await serve(schemaWith(), { context: {} })(addOne('refused'));
    expect(errors[0].message).not.toContain('API key');
  });

  test('function may throw, and only onFault learns why', async () => {
    const cause = new Error('secret');
    const caller = () => {
      throw cause;
    };
    const { text, errors } = await serve(schemaWith({ caller }), { maskedErrors: false })(addOne('thrown'));
    expect(errors[0].extensions.code).toBe('INTERNAL');
    expect(text).not.toContain('secret');
    expect(faults).toContain(cause);
  });

  test('needs no Yoga and no request', async () => {
    const result = await graphql({
      schema: schemaWith(),
      source: addOne('bare'),
      contextValue: { user: admin },
    });
    expect(result).toEqual({ data: { upsertPart: { node: { count: 1 } } } });
  });

  test('loses a subscription when its signal aborts', async () => {
    const session = new AbortController();
    const changes = await subscribe({
      schema: schemaWith({ subscriptionSignal: () => session.signal }),
      document: parse('subscription { partChanged { node { code } } }'),
      contextValue: { user: admin },
    });
    onTestFinished(() => changes.return());
    await serve(schemaWith())(addOne('followed'));
    expect((await changes.next()).value.data.partChanged.node.code).toBe('followed');
    session.abort();
    expect((await changes.next()).done).toBe(true);
  });
});

describe('headers', () => {
  test('a repeated Idempotency-Key counts once, and says so', async () => {
    const send = serve(schemaWith());
    const first = await send(addOne('once'), { 'idempotency-key': 'k1', 'x-request-id': 'r1' });
    const repeat = await send(addOne('once'), { 'idempotency-key': 'k1' });
    const other = await send(addOne('twice'), { 'idempotency-key': 'k1' });

    expect([first, repeat].map(({ data }) => data.upsertPart.node.count)).toEqual([1, 1]);
    expect([first, repeat].map(({ headers }) => headers.get('idempotent-replayed'))).toEqual([null, 'true']);
    expect(first.headers.get('x-request-id')).toBe('r1');
    expect(other.errors[0].extensions.code).toBe('IDEMPOTENCY_MISMATCH');
  });

  test('two operations that Yoga takes as one batch cannot share a key, and the second is told so', async () => {
    const send = serve(schemaWith(), { batching: true });
    const body = JSON.stringify([{ query: addOne('batched') }, { query: addOne('batched') }]);
    const stored = () => database.sql`select count from parts where code = 'batched'`;
    await send(body, { 'idempotency-key': 'k2' });
    const [, second] = JSON.parse((await send(body, { 'idempotency-key': 'k2' })).text);
    expect(second.errors[0].extensions).toEqual({ code: 'INVALID_INPUT', field: 'Idempotency-Key' });
    expect(await stored()).toEqual([{ count: 1 }]);

    await send(body);
    expect(await stored()).toEqual([{ count: 3 }]);
  });
});

test("numbers stay exact in our fields, and reach the user's scalars as plain numbers", async () => {
  const received = [];
  const before = (builder) => {
    builder.scalarType('Anything', { serialize: (value) => value, parseValue: (value) => value });
    const args = (field) => ({ float: field.arg.float(), anything: field.arg({ type: 'Anything' }) });
    const resolve = (_root, given) => received.push({ ...given }) && { at: new Date(0), ratio: 0.5 };
    builder.mutationType({
      fields: (field) => ({ own: field.field({ type: 'Anything', args: args(field), resolve }) }),
    });
  };
  const query = `mutation ($data: PartInput!, $float: Float, $anything: Anything) {
    upsertPart(where: { code: "exact" }, data: $data) { node { serial price details } } own(float: $float, anything: $anything) }`;
  const big = '9007199254740993';
  const { text } = await serve(schemaWith({ before }))(`{"query": ${JSON.stringify(query)}, "variables": {
    "data": {"serial": ${big}, "price": 0.10000000000000000001, "details": {"n": ${big}}},
    "float": 0.10000000000000000001, "anything": {"n": [${big}]}}}`);

  expect(text).toBe(
    `{"data":{"upsertPart":{"node":{"serial":"${big}","price":"0.10000000000000000001","details":{"n":${big}}}},` +
      '"own":{"at":"1970-01-01T00:00:00.000Z","ratio":0.5}}}',
  );
  expect(received).toEqual([{ float: 0.1, anything: { n: [Number(big)] } }]);
});
