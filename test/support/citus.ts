import postgres from 'postgres';
import starter from '../../src/starter/config.ts';
import { Database } from '../../src/store/database.ts';
import { distribute } from '../../src/store/distribute.ts';
import { migrate } from '../../src/store/migrate.ts';

/** Whether this run is on the coordinator that TEST_CITUS_URL names. */
export const onCitus = Boolean(process.env.TEST_CITUS_URL);

/** The coordinator and then its workers, which must take the same user and password. */
export async function citusNodes() {
  const url = process.env.TEST_CITUS_URL;
  const sql = postgres(url, { max: 1 });
  const nodes = await sql`
    select nodename, nodeport from pg_dist_node where noderole = 'primary' and groupid <> 0 order by groupid`;
  await sql.end();
  if (nodes.length < 2) throw new Error('TEST_CITUS_URL must name a coordinator with at least two workers.');
  const urlOf = (node) => Object.assign(new URL(url), { hostname: node.nodename, port: node.nodeport }).href;
  return [url, ...nodes.map(urlOf)];
}

/** A Citus cluster is made of one database on each node, so every new database needs its own. */
export async function formCluster(urls) {
  const nodes = urls.map((url) => postgres(url, { max: 1, onnotice: () => {} }));
  await Promise.all(nodes.map((sql) => sql`create extension citus`));
  const [coordinator, ...workers] = urls.map((url) => new URL(url));
  await nodes[0]`select citus_set_coordinator_host(${coordinator.hostname}, ${coordinator.port || 5432})`;
  for (const { hostname, port } of workers) await nodes[0]`select citus_add_node(${hostname}, ${port})`;
  await Promise.all(nodes.map((sql) => sql.end()));
}

/** What `upsertql migrate --distribute` does. */
export async function migrateAndDistribute(url, config = starter) {
  await migrate(url, config.migrations);
  const database = await Database.connect(url, { poolSize: 1, statementTimeoutMs: 0 });
  return distribute(database, config).finally(() => database.close());
}
