import fc from 'fast-check';
import { expect, test } from 'vitest';
import { useServer } from '../support/server.ts';

const api = useServer();
const oneOf = fc.constantFrom;
const some = (fields) => fc.record(fields, { requiredKeys: [] });
const mostly = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 4 }, rare);

// Few keys, so that items collide: on a row, on a unique value, and through references.
const entityId = oneOf('a', 'b', 'c', 'd');
const email = oneOf('a@x', 'b@x', 'c@x', ' C@x');
const tags = fc.array(oneOf('x', 'y', 'z'), { maxLength: 2 });
const number = oneOf('REPLACE', 'INCREMENT', 'MAX', 'MIN', 'IF_NULL', 'INSERT_ONLY');
const options = (more) =>
  mostly(
    some({ lists: oneOf('UNION', 'REPLACE', 'DIFFERENCE'), json: oneOf('DEEP', 'PATCH'), ...more }),
    some({
      onConflict: oneOf('REPLACE', 'SKIP', 'FAIL'),
      onMissing: oneOf('SKIP', 'FAIL'),
      ifVersion: fc.nat(2),
    }),
  );
const document = some({ p: oneOf(1, null, [1, 2]), q: some({ r: oneOf(1, 2, null) }) });

const entityItem = fc.record({
  where: fc.oneof(fc.record({ entityId }), fc.record({ email })),
  data: fc.record(
    {
      entityType: oneOf('USER'),
      entityId,
      email: fc.option(email),
      loginCount: fc.integer({ min: -2, max: 2 }),
      tags,
      customData: document,
    },
    { requiredKeys: ['entityType'] },
  ),
  mergeOptions: options({ fields: some({ loginCount: number }) }),
});
const entityReference = mostly(
  entityItem,
  fc.oneof(fc.record({ where: fc.record({ entityId }) }), fc.constant(null)),
);
const productItem = fc.record({
  where: fc.record({ sku: entityId }),
  data: some({
    name: oneOf('m', 'n'),
    stock: fc.integer({ min: -3, max: 3 }),
    price: oneOf('1.5', '1.50', '2', null),
    tags,
    attributes: document,
  }),
  mergeOptions: options({ fields: some({ stock: mostly(oneOf('INCREMENT'), number), price: number }) }),
});
const eventItem = fc.record({
  where: fc.record({ eventId: entityId }),
  data: fc.record(
    {
      eventType: mostly(oneOf('ACTION'), oneOf('TRANSACTION')),
      eventTime: oneOf('2026-01-01T00:00:00Z', '2026-01-02T00:00:00Z'),
      sender: entityReference,
      receiver: entityReference,
      senderInstrument: fc.record({
        where: fc.record({ instrumentId: oneOf('i', 'j') }),
        data: some({ owner: entityReference }),
      }),
    },
    { requiredKeys: ['eventType', 'eventTime'] },
  ),
  mergeOptions: options({ fields: some({ sender: oneOf('REPLACE', 'IF_NULL', 'INSERT_ONLY') }) }),
});

/** Ids and times differ between tenants, so each id becomes the order in which it first shows. */
function comparable(value) {
  const ids = [];
  return JSON.stringify(
    value,
    (key, member) => (['tenant', 'createdAt', 'updatedAt'].includes(key) ? undefined : member),
    1,
  ).replace(/[\da-f]{8}-[\da-f-]{27}/g, (id) => `#${ids.includes(id) ? ids.indexOf(id) : ids.push(id) - 1}`);
}

let tenants = 0;

async function run(resource, steps, apply) {
  const { engine } = api;
  const caller = { id: 'test', roles: ['admin'], tenant: `tenant ${++tenants}` };
  const results = [];
  for (const items of steps)
    results.push(...(await apply(engine.resource(resource), items, { caller, requestId: 'test' })));
  const tables = [];
  for (const [name, field] of [
    ['Product', 'sku'],
    ['Entity', 'entityId'],
    ['Instrument', 'instrumentId'],
    ['Event', 'eventId'],
  ]) {
    const { edges } = await (
      await engine.reader.list(engine.resource(name), { orderBy: [{ field }] }, caller)
    ).page();
    tables.push(edges.map((edge) => edge.node));
  }
  const [{ changes }] =
    await api.sql`select count(*)::int as changes from upsertql.changes where tenant = ${caller.tenant}`;
  const outcomes = results.map(({ error, outcome, row, changedFields }) =>
    error ? [error.code, error.field] : [outcome, row, changedFields],
  );
  return comparable({ outcomes, tables, changes });
}

const single = (resource, item, call) =>
  api.engine.writer.upsert(resource, item, call).then(
    ({ result }) => result,
    (error) => ({ error }),
  );
const ways = {
  async oneAtATime(resource, items, call) {
    const results = [];
    for (const item of items) results.push(await single(resource, item, call));
    return results;
  },
  batch: async (resource, items, call) =>
    (await api.engine.writer.upsertMany(resource, { items, atomic: false }, call)).result,
  sharedTransaction: (resource, items, call) =>
    Promise.all(items.map((item) => single(resource, item, call))),
};

test.each([
  ['Product', productItem],
  ['Entity', entityItem],
  ['Event', eventItem],
])('random batches of %s equal their items applied one at a time', async (resource, item) => {
  const batches = fc.array(fc.array(item, { minLength: 2, maxLength: 12, size: 'max' }), {
    minLength: 2,
    maxLength: 2,
  });
  const property = fc.asyncProperty(batches, async (steps) => {
    const expected = await run(resource, steps, ways.oneAtATime);
    expect(await run(resource, steps, ways.batch)).toBe(expected);
    expect(await run(resource, steps, ways.sharedTransaction)).toBe(expected);
  });
  await fc.assert(property, {
    seed: Number(process.env.TEST_SEED ?? 20_260_301),
    numRuns: Number(process.env.TEST_RUNS ?? 40),
  });
});
