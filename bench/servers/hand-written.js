// What one would write without upsertql. It has no authentication, rules, history or request log.
import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/postgres-js';
import { createYoga } from 'graphql-yoga';
import postgres from 'postgres';
import { defaultLimits } from '../../dist/engine/limits.js';
import { products } from '../../dist/starter/tables.js';
import { listen } from './listen.js';
import { productsSchema } from './products-schema.js';

const db = drizzle(postgres(process.env.DATABASE_URL, { max: defaultLimits.poolSize }), {
  casing: 'snake_case',
});
const { id, sku, name, price, stock, tags, version, updatedAt } = products;

/** One statement, so the items of a batch must send the same fields and repeat no key. */
async function upsert(tenant, items) {
  const sent = Object.keys(items[0].data).map((field) => [field, sql`excluded.${sql.identifier(field)}`]);
  const values = items.map(({ where, data }) => ({ tenant, ...where, ...data }));
  const rows = await db
    .insert(products)
    // In one order, or two batches could deadlock.
    .values(values.sort((left, right) => (left.sku < right.sku ? -1 : 1)))
    .onConflictDoUpdate({
      target: [products.tenant, sku],
      set: { ...Object.fromEntries(sent), version: sql`${version} + 1`, updatedAt: sql`now()` },
    })
    .returning({ id, sku, name, price, stock, tags, version, updatedAt })
    // Without a name, Drizzle has PostgreSQL parse and plan the statement on every call.
    .prepare('upsert_products')
    .execute();
  const bySku = new Map(rows.map((row) => [row.sku, row]));
  return items.map(({ where }) => bySku.get(where.sku));
}

listen(createYoga({ schema: productsSchema(upsert) }));
