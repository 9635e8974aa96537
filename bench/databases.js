import assert from 'node:assert/strict';
import { statfs } from 'node:fs/promises';
import postgres from 'postgres';
import starter from '../dist/starter/config.js';
import { createApiKey } from '../dist/store/api-keys.js';
import { Database } from '../dist/store/database.js';
import { openEmbeddedDatabase } from '../dist/store/embedded/embedded-database.js';
import { migrate } from '../dist/store/migrate.js';

const TMPFS = 0x01021994;
const MANY_TENANTS = 1000;
/** Several, because on a fast machine one caller would meet the default rate limit. */
const CALLERS_OF_ONE_TENANT = 8;

/** One PostgreSQL. Every turn runs in the database at `url`, which `reset` replaces with a fresh clone. */
export async function openDatabases(folder, defer) {
  const embedded = await openEmbeddedDatabase(folder);
  defer(embedded.release);
  const urlOf = (name) => Object.assign(new URL(embedded.url), { pathname: name }).href;
  async function using(name, work) {
    const sql = postgres(urlOf(name), { max: 1, onnotice: () => {} });
    try {
      return await work(sql);
    } finally {
      await sql.end();
    }
  }
  // A file copy ends with a checkpoint, so no turn pays for the writes of an earlier one.
  const clone = (name, template) =>
    using('postgres', async (sql) => {
      await sql`drop database if exists ${sql(name)} with (force)`;
      await sql`create database ${sql(name)} template ${sql(template)} strategy file_copy`;
    });

  await clone('migrated', 'template0');
  await migrate(urlOf('migrated'), starter.migrations);
  const callers = await createCallers(urlOf('migrated'));
  const seeded = new Set();

  return {
    url: urlOf('turn'),
    version: await using('migrated', (sql) => assertDurable(sql, folder)),
    use: (work) => using('turn', work),
    /** Gives callers, of which the one at `n % length` may write `sku-n`. */
    async reset({ rows, manyTenants }) {
      const tenants = manyTenants ? MANY_TENANTS : 1;
      const template = `rows_${rows}_tenants_${tenants}`;
      if (!seeded.has(template)) {
        await clone(template, 'migrated');
        await using(template, (sql) => seed(sql, rows, tenants));
        seeded.add(template);
      }
      await clone('turn', template);
      return manyTenants ? callers.ofManyTenants : callers.ofOneTenant;
    },
  };
}

/** Gives PostgreSQL's version. */
async function assertDurable(sql, folder) {
  for (const name of ['fsync', 'synchronous_commit', 'full_page_writes']) {
    const [{ value }] = await sql`select current_setting(${name}) as value`;
    assert.equal(value, 'on', `${name} is ${value}, and must be on.`);
  }
  assert.notEqual((await statfs(folder)).type, TMPFS, `${folder} is in memory, where fsync costs nothing.`);
  return (await sql`show server_version`)[0].server_version;
}

async function createCallers(url) {
  const database = await Database.connect(url, { poolSize: 1, statementTimeoutMs: 0 });
  const create = (length, tenantOf) =>
    Promise.all(
      Array.from({ length }, async (_, index) => {
        const tenant = tenantOf(index);
        return { tenant, ...(await createApiKey(database, { roles: ['writer'], tenant })) };
      }),
    );
  try {
    return {
      ofOneTenant: await create(CALLERS_OF_ONE_TENANT, () => 'shop-0'),
      ofManyTenants: await create(MANY_TENANTS, (index) => `shop-${index}`),
    };
  } finally {
    await database.close();
  }
}

async function seed(sql, rows, tenants) {
  await sql`
    insert into products (tenant, sku, name, price, tags)
    select 'shop-' || n % ${tenants}::int, 'sku-' || n, 'Product', 1, '{kitchen}'
    from generate_series(0, ${rows}::int - 1) n`;
  await sql`vacuum (freeze, analyze) products, upsertql.api_keys`;
}
