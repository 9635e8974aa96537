import { randomUUID } from 'node:crypto';
import postgres from 'postgres';
import { defaultLimits } from '../dist/engine/limits.js';
import { connectGraphQL } from './http-client.js';
import { nameOf, priceOf, TAGS } from './workload.js';

const NODE = 'id sku name price stock tags version updatedAt';
const bodyOf = (query) => (variables) => `{"query":"${query}","variables":${variables}}`;
const one = bodyOf(
  `mutation ($where: ProductCandidateKeyInput!, $data: ProductInput!) { upsertProduct(where: $where, data: $data) { created node { ${NODE} } } }`,
);
const many = bodyOf(
  `mutation ($items: [ProductUpsertItem!]!) { upsertProducts(items: $items) { results { created node { ${NODE} } } } }`,
);
const graphileOne = bodyOf(
  `mutation ($where: UpsertProductWhere!, $data: ProductInput!) { upsertProduct(where: $where, input: { product: $data }) { node: product { ${NODE} } } }`,
);

const TAGS_JSON = JSON.stringify(TAGS);
const fieldsOf = ({ serial }) =>
  `"name":"${nameOf(serial)}","price":"${priceOf(serial)}","stock":${serial},"tags":${TAGS_JSON}`;
const keyOf = ({ caller, sku }) => `"tenant":"${caller.tenant}","sku":"${sku}"`;
const itemOf = (write) => `{"where":{"sku":"${write.sku}"},"data":{${fieldsOf(write)}}}`;

export const bearer = ({ secret }) => `authorization: Bearer ${secret}\r\n`;
const tenantHeader = ({ tenant }) => `x-tenant: ${tenant}\r\n`;

const starterApi = (headersOf) => async (connection, writes) => {
  const headers = headersOf(writes[0].caller);
  if (writes.length === 1) return [(await connection.post(headers, one(itemOf(writes[0])))).upsertProduct];
  return (await connection.post(headers, many(`{"items":[${writes.map(itemOf)}]}`))).upsertProducts.results;
};

async function postgraphileApi(connection, [write]) {
  const variables = `{"where":{${keyOf(write)}},"data":{${keyOf(write)},${fieldsOf(write)}}}`;
  const { node } = (await connection.post('', graphileOne(variables))).upsertProduct;
  return [{ created: node.version === 1, node }];
}

function overHttp(send) {
  return ({ port, clients }) => {
    const connections = Array.from({ length: clients }, () => connectGraphQL(port));
    return {
      send: (client, writes) => send(connections[client], writes),
      close() {
        for (const connection of connections) connection.close();
      },
    };
  };
}

function bareSql({ databaseUrl }) {
  const sql = postgres(databaseUrl, { max: defaultLimits.poolSize });
  return {
    async send(_client, writes) {
      const records = `[${writes.map((write) => `{${keyOf(write)},${fieldsOf(write)}}`)}]`;
      const rows = await sql`
        insert into products (tenant, sku, name, price, stock, tags)
        select * from jsonb_to_recordset(${records}::text::jsonb)
          as sent(tenant text, sku text, name text, price numeric, stock integer, tags text[])
        on conflict (tenant, sku) do update
        set name = excluded.name, price = excluded.price, stock = excluded.stock, tags = excluded.tags,
            version = products.version + 1, updated_at = now()
        returning id, sku, name, price, stock, tags, version, updated_at`;
      return rows.map((node) => ({ created: node.version === 1, node }));
    },
    close: () => sql.end(),
  };
}

// PostGraphile's upsert stores only what is sent, so it needs a trigger to do the same work as the others.
const KEEP_VERSION = `
  create function keep_version() returns trigger language plpgsql as
    'begin new.version = old.version + 1; new.updated_at = now(); return new; end';
  create trigger keep_version before update on products for each row execute function keep_version()`;

/** `open` gives `send(client, writes)`, which answers with `{ created, node }` for each write. */
export const CONTENDERS = {
  upsertql: {
    label: 'upsertql',
    server: 'upsertql',
    keeps: ['rows', 'history'],
    open: overHttp(starterApi(bearer)),
  },
  idempotent: {
    label: 'upsertql, idempotency keys',
    server: 'upsertql',
    keeps: ['rows', 'history', 'replies'],
    open: overHttp(starterApi((caller) => `${bearer(caller)}idempotency-key: ${randomUUID()}\r\n`)),
  },
  'hand-written': {
    label: 'Hand-written',
    server: 'hand-written',
    keeps: ['rows'],
    open: overHttp(starterApi(tenantHeader)),
  },
  postgraphile: {
    label: 'PostGraphile',
    server: 'postgraphile',
    keeps: ['rows'],
    setUp: KEEP_VERSION,
    open: overHttp(postgraphileApi),
  },
  'no-database': {
    label: 'Limit: Yoga, no database',
    server: 'no-database',
    keeps: [],
    open: overHttp(starterApi(tenantHeader)),
  },
  sql: { label: 'Limit: bare SQL', keeps: ['rows'], open: bareSql },
};
