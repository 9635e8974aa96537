import { beforeAll, describe, expect, test } from 'vitest';
import { useServer } from '../support/server.ts';

const api = useServer();
const [writer, analyst, reader] = ['writer', 'analyst', 'reader'].map((role) => api.asRole(role));
const forbidden = (field?) => ({ code: 'FORBIDDEN', ...(field && { field }) });
const codeOf = ({ errors }) => errors?.[0].extensions.code ?? 'allowed';

beforeAll(async () => {
  await api.admin.of('Product').upsert({ sku: 'costly' }, { name: 'Kettle', cost: '731.25', price: '9' });
  await api.admin
    .of('Entity')
    .upsert({ entityId: 'taxed' }, { entityType: 'USER', taxId: 'T-731', riskScore: 5 });
});

test.each([
  ['admin', 'read create update updateEntity delete'],
  ['writer', 'read create update updateEntity'],
  ['analyst', 'read updateEntity'],
  ['reader', 'read'],
  ['stranger', ''],
])('%s may: %s', async (role, expected) => {
  await api.admin.of('Product').upsert({ sku: role }, { name: 'Kettle' });
  const products = api.asRole(role).of('Product').raw;
  const attempts = {
    read: await products.find({ sku: role }),
    create: await products.upsert({ sku: `new ${role}` }, { name: 'Kettle' }),
    update: await products.upsert({ sku: role }, { name: 'Pot' }),
    updateEntity: await api.asRole(role).of('Entity').raw.upsert({ entityId: 'taxed' }, { name: role }),
    delete: await products.remove({ sku: role }),
  };
  for (const [action, result] of Object.entries(attempts)) {
    expect(codeOf(result), action).toBe(expected.split(' ').includes(action) ? 'allowed' : 'FORBIDDEN');
  }
});

test.each([
  ['Entity', 'taxId', 'x', ['admin', 'analyst'], ['admin', 'writer'], ['admin']],
  ['Entity', 'riskScore', 1, ['admin', 'writer', 'analyst', 'reader'], ['admin'], ['admin', 'analyst']],
  ['Product', 'cost', '1', ['admin'], ['admin'], ['admin']],
])('the rules of %s.%s', async (name, field, value, read, create, update) => {
  const [key, required] =
    name === 'Entity' ? ['entityId', { entityType: 'USER' }] : ['sku', { name: 'Kettle' }];
  const allowed = { read: [], create: [], update: [] };
  for (const role of ['admin', 'writer', 'analyst', 'reader']) {
    const where = { [key]: `${field} ${role}` };
    await api.admin.of(name).upsert(where, required);
    const { raw } = api.asRole(role).of(name);
    if (!(await api.asRole(role).of(name, field).raw.find(where)).errors) allowed.read.push(role);
    if (!(await raw.upsert({ [key]: `new ${field} ${role}` }, { ...required, [field]: value })).errors)
      allowed.create.push(role);
    if (!(await raw.upsert(where, { [field]: value })).errors) allowed.update.push(role);
  }
  expect(allowed).toEqual({ read, create, update });
});

describe('sending a field that the caller may not write', () => {
  test('is refused, null included, and nothing is written', async () => {
    expect(
      await writer.of('Product').refused.upsert({ sku: 'costly' }, { name: 'Pot', cost: null }),
    ).toMatchObject(forbidden('cost'));
    expect(
      await writer.of('Product').refused.upsert({ sku: 'fresh' }, { name: 'Pot', cost: null }),
    ).toMatchObject(forbidden('cost'));
    expect(await api.admin.of('Product', 'name cost').find({ sku: 'costly' })).toEqual({
      name: 'Kettle',
      cost: '731.25',
    });
  });

  test('is fine when it is ignored whatever is stored', async () => {
    const entities = writer.of('Entity');
    expect(
      (await entities.upsert({ entityId: 'taxed' }, { taxId: 'x' }, { fields: { taxId: 'INSERT_ONLY' } }))
        .outcome,
    ).toBe('UNCHANGED');
    expect(
      (await entities.upsert({ entityId: 'taxed' }, { taxId: 'x' }, { onConflict: 'SKIP' })).outcome,
    ).toBe('SKIPPED');
    expect(
      await entities.refused.upsert({ entityId: 'taxed' }, { taxId: 'x' }, { fields: { taxId: 'IF_NULL' } }),
    ).toMatchObject(forbidden('taxId'));
  });

  test('is fine when it repeats a stored value that the caller may read', async () => {
    const entities = writer.of('Entity');
    expect((await entities.upsert({ entityId: 'taxed' }, { riskScore: 5 })).outcome).toBe('UNCHANGED');
    expect(
      await entities.refused.upsert(
        { entityId: 'taxed' },
        { riskScore: 5 },
        { fields: { riskScore: 'INCREMENT' } },
      ),
    ).toMatchObject(forbidden('riskScore'));
    const [right, wrong] = await Promise.all(
      ['T-731', 'guess'].map((taxId) => entities.refused.upsert({ entityId: 'taxed' }, { taxId })),
    );
    expect(right).toEqual(wrong);
  });
});

describe('a field that the caller may not read', () => {
  test('is null, with an error at its path', async () => {
    const { data, errors } = await reader.of('Product', 'name cost').raw.find({ sku: 'costly' });
    expect(data.product).toEqual({ name: 'Kettle', cost: null });
    expect(errors).toMatchObject([{ path: ['product', 'cost'], extensions: forbidden('cost') }]);
  });

  test.each([
    'filter: { cost: { gt: "1" } }',
    'filter: { or: [{ not: { cost: { isNull: true } } }] }',
    'orderBy: [{ field: COST }]',
  ])('cannot be used in %s', async (args) => {
    expect(await analyst.error(`{ products(${args}) { totalCount } }`)).toMatchObject(forbidden('cost'));
  });

  test('cannot be probed by ifNewer', async () => {
    const options = { ifNewer: 'COST', fields: { cost: 'INSERT_ONLY' } };
    expect(
      await writer.of('Product').refused.upsert({ sku: 'costly' }, { cost: '1' }, options),
    ).toMatchObject(forbidden('cost'));
  });

  test('is not among the changed fields', async () => {
    const { changedFields } = await writer
      .of('Entity')
      .upsert({ entityId: 'quiet' }, { entityType: 'USER', taxId: 'x' });
    expect(changedFields).toContain('entityType');
    expect(changedFields).not.toContain('taxId');
  });

  test('is not quoted when the database refuses its row', async () => {
    const { text } = await writer.of('Product').raw.upsert({ sku: 'costly' }, { stock: -1 });
    expect(text).toContain('INVALID_INPUT');
    expect(text).not.toContain('731');
  });

  test('survives onConflict REPLACE, as does one that the caller may not write', async () => {
    await writer
      .of('Entity')
      .upsert({ entityId: 'taxed' }, { entityType: 'USER' }, { onConflict: 'REPLACE' });
    expect(await api.admin.of('Entity', 'name taxId riskScore').find({ entityId: 'taxed' })).toEqual({
      name: null,
      taxId: 'T-731',
      riskScore: 5,
    });
  });
});

test('access to the row is judged before its version, and SKIP needs no right to update', async () => {
  expect(await analyst.of('Product').refused.upsert({ sku: 'costly' }, {}, { ifVersion: 9 })).toMatchObject(
    forbidden(),
  );
  expect((await reader.of('Product').upsert({ sku: 'costly' }, {}, { onConflict: 'SKIP' })).outcome).toBe(
    'SKIPPED',
  );
  expect(
    await reader.of('Product').refused.upsert({ sku: 'none' }, { name: 'a' }, { onConflict: 'SKIP' }),
  ).toMatchObject(forbidden());
});

test('tenants have their own rows, even when they write at the same moment', async () => {
  const [north, south] = ['north', 'south'].map((tenant) => api.as({ tenant }));
  const results = await Promise.all(
    [north, south].map((client) => client.of('Product').upsert({ sku: 'shared' }, { name: 'Kettle' })),
  );
  expect(results.map((result) => result.created)).toEqual([true, true]);

  const { id } = results[0].node;
  expect(await south.of('Product').find({ id })).toBeNull();
  expect(await south.of('Product').refused.upsert({ id }, { name: 'Mine' })).toMatchObject({
    code: 'NOT_FOUND',
  });
  expect(await south.of('Product').remove({ id })).toEqual({ deleted: false, id: null });
  expect(await south.data('{ products { totalCount } }')).toEqual({ totalCount: 1 });
});
