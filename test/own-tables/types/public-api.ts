// Only compiled, against the built package. The compiler fails on an expected error that does not come.
import { bigint, integer, jsonb, pgTable, serial, text, timestamp } from 'drizzle-orm/pg-core';
import { createUpsertql, defineResource, type MergeOptions, type UpsertItem } from 'upsertql';
import { expectTypeOf } from 'vitest';

const products = pgTable('products', {
  id: serial().primaryKey(),
  org: text().notNull(),
  sku: text().notNull().unique(),
  stock: integer().notNull().default(0),
  serial: bigint({ mode: 'bigint' }),
  cost: integer(),
  secret: text(),
  tags: text().array(),
  extra: jsonb().$type<{ colour: string }>(),
  seen: timestamp(),
  version: integer().notNull().default(1),
});

const resource = defineResource(products, {
  tenant: 'org',
  version: 'version',
  hidden: ['secret'],
  fieldAccess: { cost: { read: ['admin'] } },
  access: {
    update: (caller, row) => expectTypeOf(row.stock).toEqualTypeOf<number>() && caller.id === row.org,
  },
  normalize: { sku: (sku) => sku.trim() },
  merge: {
    fields: {
      stock: 'INCREMENT',
      tags: 'DIFFERENCE',
      extra: 'PATCH',
      seen: 'MAX',
      cost: (stored, sent) => (stored ?? 0) + sent,
    },
  },
});
const bare = defineResource(products);

// @ts-expect-error: there is no such field
defineResource(products, { hidden: ['secert'] });
// @ts-expect-error: there is no such field
defineResource(products, { fieldAccess: { cots: { read: [] } } });
// @ts-expect-error: text cannot be incremented
defineResource(products, { merge: { fields: { sku: 'INCREMENT' } } });
// @ts-expect-error: a version is a number
defineResource(products, { version: 'sku' });
// @ts-expect-error: a normaliser keeps the type
defineResource(products, { normalize: { stock: String } });

const upsertql = createUpsertql({ resources: [resource] });
const where = { sku: 'a' };
const { node } = await upsertql.upsert(
  resource,
  { where, data: { stock: 1 } },
  { caller: { id: 'a', roles: [] } },
);

expectTypeOf(node).toEqualTypeOf<{
  id: number;
  sku: string;
  stock: number;
  serial: bigint | null;
  cost?: number | null;
  tags: string[] | null;
  extra: { colour: string } | null;
  seen: Date | null;
  version: number;
} | null>();

export const items: UpsertItem<typeof resource>[] = [
  { where, data: { seen: '2026-03-01T08:00:00.000001' }, mergeOptions: { ifVersion: 1, ifNewer: 'seen' } },
  // @ts-expect-error: there is no such field
  { where, data: { stok: 1 } },
  // @ts-expect-error: there is no such field
  { where: { skew: 'a' }, data: {} },
  // @ts-expect-error: stock is a number
  { where, data: { stock: '1' } },
  // @ts-expect-error: a hidden field takes no value
  { where, data: { secret: 'x' } },
  // @ts-expect-error: the server counts versions
  { where, data: { version: 2 } },
  // @ts-expect-error: text cannot be incremented
  { where, data: {}, mergeOptions: { fields: { sku: 'INCREMENT' } } },
  // @ts-expect-error: text has no newer
  { where, data: {}, mergeOptions: { ifNewer: 'sku' } },
];

// @ts-expect-error: this resource has no version column
export const unversioned: MergeOptions<typeof bare> = { ifVersion: 1 };
