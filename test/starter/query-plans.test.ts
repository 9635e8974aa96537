import { expect, onTestFinished, test } from 'vitest';
import { lookupOf } from '../../src/engine/plan/plan-key.ts';
import { Database, TRANSACTIONS_PER_PLAN } from '../../src/store/database.ts';
import { findRows } from '../../src/store/rows/find-rows.ts';
import { updateRows } from '../../src/store/rows/update-rows.ts';
import { useServer } from '../support/server.ts';

// Some DDL, so that on Citus too the table is an ordinary one.
const api = useServer({ ddl: 'select' });

// PostgreSQL settles on one plan after five runs. A table that it knows to be empty, it scans.
test.each([
  ['is new', 'truncate products', 0],
  ['was analysed', 'truncate products; analyze products', TRANSACTIONS_PER_PLAN],
])(
  'locking and updating read only their own rows, though prepared on an empty table that %s',
  async (_, prepareTable, transactionsToRecover) => {
    await api.sql.unsafe(`alter table products set (autovacuum_enabled = off); ${prepareTable}`);
    const database = await Database.connect(api.database.url, { poolSize: 1, statementTimeoutMs: 0 });
    onTestFinished(() => database.close());
    const resource = api.engine.resource('Product');
    const key = resource.keys.find(({ name }) => name === 'sku');
    const absent = { tenant: 't', id: crypto.randomUUID() };

    const rowsRead = () =>
      database.transaction({ lockTimeoutMs: 0 }, async (transaction) => {
        const count = async () =>
          Number(
            (
              await transaction.run(`
          select (pg_stat_get_xact_tuples_returned('products'::regclass) + sum(pg_stat_get_xact_tuples_returned(indexrelid)))::text
          from pg_index where indrelid = 'products'::regclass`)
            )[0][0],
          );
        const earlier = await count();
        const lookups = ['sku 1', 'sku 2'].map((sku) => lookupOf(resource, key, { tenant: 't', sku }));
        const findings = await findRows(transaction, resource, lookups, 'for no key update');
        const updates = [...findings.values()].map(({ row }) => ({
          before: row ?? absent,
          values: { stock: 1 },
          expressions: new Map(),
        }));
        await updateRows(transaction, resource, updates);
        const byId = updates.map(({ before }) => lookupOf(resource, resource.primaryKey, before));
        await findRows(transaction, resource, byId, 'for update');
        return (await count()) - earlier;
      });

    for (let run = 0; run < 10; run += 1) await rowsRead();
    await api.sql`insert into products (tenant, sku, name) select 't', 'sku ' || n, 'x' from generate_series(1, 5000) n`;
    for (let run = 0; run < transactionsToRecover; run += 1)
      await database.transaction({ lockTimeoutMs: 0 }, async () => {});

    expect(await rowsRead()).toBeLessThan(20);
  },
);
