import type { Database } from '../database.ts';
import { lockFeed, positionChanges } from './position-changes.ts';

const CHUNK = 5000;

// Only ever the start of a feed, even where clocks disagree, so that what is left has no holes.
const LAST_TO_GO = `
  select coalesce(min(position) filter (where at >= $2::text::timestamptz) - 1, max(position), 0)::text
  from (select position, at from upsertql.changes where tenant = $1 and position > 0 order by position limit ${CHUNK}) oldest`;

const REMEMBER = `
  insert into upsertql.pruned_changes (tenant, resource, position, id, at)
  select distinct on (tenant, resource) tenant, resource, position, id, at from upsertql.changes
  where tenant = $1 and position between 1 and $2 order by tenant, resource, position desc
  on conflict (tenant, resource) do update set position = excluded.position, id = excluded.id, at = excluded.at`;

const DELETE = "delete from upsertql.changes where tenant = $1 and position between 1 and $2 returning ''";

/** Removes the changes made before an instant, in short transactions, and says how many. */
export async function pruneChanges(database: Database, before: string): Promise<number> {
  let removed = 0;
  const tenants = await database.run(
    'select distinct tenant from upsertql.changes where at < $1::text::timestamptz',
    before,
  );
  for (const [tenant] of tenants) {
    for (let count = Number.POSITIVE_INFINITY; count > 0; removed += count) {
      await positionChanges(database, String(tenant));
      count = await pruneChunk(database, String(tenant), before);
    }
  }
  return removed;
}

function pruneChunk(database: Database, tenant: string, before: string): Promise<number> {
  return database.transaction({ lockTimeoutMs: 0 }, async (transaction) => {
    await lockFeed(transaction, tenant);
    const [last] = await transaction.run(LAST_TO_GO, tenant, before);
    transaction.send(REMEMBER, tenant, String(last?.[0]));
    return (await transaction.run(DELETE, tenant, String(last?.[0]))).length;
  });
}
