import { SetupError } from '../errors.ts';
import { runForJson, type Session } from './session.ts';

export interface ShardPlan {
  /** As SQL names it. */
  readonly table: string;
  /** Null for a table that every node should hold whole. */
  readonly column: string | null;
}

/** How far Citus has a table where its plan wants it. */
export interface Placement extends ShardPlan {
  readonly placed: boolean;
  /** The shard column's type and collation. Tables can be co-located only where these agree. */
  readonly hashedAs: string | null;
}

const OWN_TABLES = `
  select json_build_object('table', indrelid::regclass, 'column', attname)::text
  from pg_index
  join pg_class on pg_class.oid = indrelid
  join pg_attribute on attrelid = indrelid and attnum = indkey[0]
  where indisprimary and relnamespace = 'upsertql'::regnamespace and attname = 'tenant'
  order by relname`;

// A table that Citus merely keeps track of on the coordinator has no shard column and is not replicated.
const PLACEMENTS = `
  select json_build_object(
    'table', plan."table"::regclass, 'column', plan."column", 'hashedAs', atttypid || ' ' || attcollation,
    'placed', coalesce(partkey is not null or repmodel = 't', false),
    'shardedBy', column_to_column_name(logicalrelid, partkey)
  )::text
  from json_to_recordset($1::text::json) as plan("table" text, "column" text)
  left join pg_attribute on attrelid = plan."table"::regclass and attname = plan."column"
  left join pg_dist_partition on logicalrelid = plan."table"::regclass`;

/** Those of our tables whose primary key starts with the tenant. */
export function readOwnTables(session: Session): Promise<ShardPlan[]> {
  return runForJson(session, OWN_TABLES);
}

/** Refuses a table that is already spread in another way. */
export async function readPlacements(session: Session, plans: readonly ShardPlan[]): Promise<Placement[]> {
  const found = await runForJson<Placement & { readonly shardedBy: string | null }>(
    session,
    PLACEMENTS,
    JSON.stringify(plans),
  );
  const misplaced = found.find(({ placed, shardedBy, column }) => placed && shardedBy !== column);
  if (!misplaced) return found;
  throw new SetupError(
    `Cannot distribute ${misplaced.table}: it is already spread, but not by its tenant column. Undo that with undistribute_table().`,
  );
}
