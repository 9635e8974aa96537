import type { Database } from '../database.ts';
import type { Session } from '../session.ts';

// Any number drawn while writing is out of order with commits, and a reader would step over the slow
// ones. So a change gets its position afterwards, once it is visible, under a lock that no upsert takes.
// A row's version 2 commits before its version 3 is written, and has the lower id, so it goes first.

const CHUNK = 5000;
const LOCK_TIMEOUT_MS = 10_000;

const POSITION = `
  update upsertql.changes set position = $2::bigint + waiting.place
  from (
    select id, row_number() over (order by id) as place
    from (select id from upsertql.changes where tenant = $1 and position = 0 order by id limit ${CHUNK}) oldest
  ) waiting
  where tenant = $1 and position = 0 and changes.id = waiting.id
  returning ''`;

/** Gives the oldest committed changes their places in the tenant's feed. Says whether more may be waiting. */
export async function positionChanges(database: Database, tenant: string): Promise<boolean> {
  const waiting = await database.run(
    "select '' from upsertql.changes where tenant = $1 and position = 0 limit 1",
    tenant,
  );
  if (waiting.length === 0) return false;
  return database.transaction({ lockTimeoutMs: LOCK_TIMEOUT_MS }, async (transaction) => {
    const head = await lockFeed(transaction, tenant);
    const { length } = await transaction.run({ unprepared: POSITION }, tenant, String(head));
    transaction.send('update upsertql.feeds set head = $2 where tenant = $1', tenant, String(head + length));
    return length === CHUNK;
  });
}

/** Returns the last position given out. Whoever rewrites a tenant's changes holds this lock. */
export async function lockFeed(transaction: Session, tenant: string): Promise<number> {
  const [feed] = await transaction.run(
    `insert into upsertql.feeds (tenant, head) values ($1, 0)
     on conflict (tenant) do update set head = feeds.head returning head::text`,
    tenant,
  );
  return Number(feed?.[0]);
}
