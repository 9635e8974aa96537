import SchemaBuilder from '@pothos/core';

/** The part of the starter's API that the load calls, around `upsert(tenant, [{ where, data }])`. */
export function productsSchema(upsert) {
  const builder = new SchemaBuilder({});
  builder.scalarType('Decimal', { serialize: String, parseValue: String });
  builder.scalarType('DateTime', { serialize: (date) => date.toISOString() });

  const Product = builder.objectRef('Product').implement({
    fields: (t) => ({
      id: t.exposeID('id'),
      sku: t.exposeString('sku'),
      name: t.exposeString('name'),
      price: t.expose('price', { type: 'Decimal' }),
      stock: t.exposeInt('stock'),
      tags: t.exposeStringList('tags'),
      version: t.exposeInt('version'),
      updatedAt: t.expose('updatedAt', { type: 'DateTime' }),
    }),
  });
  const Result = builder.objectRef('UpsertProductPayload').implement({
    fields: (t) => ({
      created: t.boolean({ resolve: (row) => row.version === 1 }),
      node: t.field({ type: Product, resolve: (row) => row }),
    }),
  });
  const Results = builder.objectRef('UpsertProductsPayload').implement({
    fields: (t) => ({ results: t.field({ type: [Result], resolve: (rows) => rows }) }),
  });

  const Key = builder.inputType('ProductCandidateKeyInput', {
    fields: (t) => ({ sku: t.string({ required: true }) }),
  });
  const Data = builder.inputType('ProductInput', {
    fields: (t) => ({
      name: t.string({ required: true }),
      price: t.field({ type: 'Decimal' }),
      stock: t.int(),
      tags: t.stringList(),
    }),
  });
  const Item = builder.inputType('ProductUpsertItem', {
    fields: (t) => ({
      where: t.field({ type: Key, required: true }),
      data: t.field({ type: Data, required: true }),
    }),
  });

  const tenantOf = ({ request }) => request.headers.get('x-tenant');
  builder.queryType({
    fields: (t) => ({ tenant: t.string({ resolve: (_root, _args, context) => tenantOf(context) }) }),
  });
  builder.mutationType({
    fields: (t) => ({
      upsertProduct: t.field({
        type: Result,
        args: { where: t.arg({ type: Key, required: true }), data: t.arg({ type: Data, required: true }) },
        resolve: async (_root, item, context) => (await upsert(tenantOf(context), [item]))[0],
      }),
      upsertProducts: t.field({
        type: Results,
        args: { items: t.arg({ type: [Item], required: true }) },
        resolve: (_root, { items }, context) => upsert(tenantOf(context), items),
      }),
    }),
  });
  return builder.toSchema();
}
