import { sql } from 'drizzle-orm';
import {
  bigint,
  bigserial,
  boolean,
  index,
  json,
  pgSchema,
  primaryKey,
  text,
  timestamp,
} from 'drizzle-orm/pg-core';

// The product's own tables, from which drizzle-kit writes the migrations in drizzle/upsertql. The
// tenant leads every key, so that they can be sharded beside the data.

export const upsertql = pgSchema('upsertql');

const instant = () => timestamp({ withTimezone: true });
const count = () => bigint({ mode: 'number' });

export const apiKeys = upsertql.table('api_keys', {
  id: text().primaryKey(),
  /** SHA-256. A key is 256 random bits, so a slow hash would add nothing. */
  hash: text().notNull().unique(),
  name: text().notNull(),
  roles: text().array().notNull(),
  tenant: text().notNull(),
  createdAt: instant().notNull().defaultNow(),
  revokedAt: instant(),
});

export const changes = upsertql.table(
  'changes',
  {
    /** Empty for a resource that has no tenant column. */
    tenant: text().notNull(),
    /** The place in the tenant's feed: 0 until the change has committed and a reader has come. */
    position: count().notNull().default(0),
    /** Drawn while the row is locked, so it orders the changes of one row. */
    id: bigserial({ mode: 'number' }),
    at: instant().notNull(),
    actor: text().notNull(),
    requestId: text().notNull(),
    operation: text().notNull(),
    resource: text().notNull(),
    nodeId: text().notNull(),
    /** On the CREATE that a change of primary key is recorded as. */
    formerNodeId: text(),
    version: count(),
    /** `{ "field": [before, after] }` */
    fields: json().notNull(),
    erased: boolean().notNull().default(false),
  },
  (table) => [
    primaryKey({ columns: [table.tenant, table.position, table.id] }),
    index('changes_of_node').on(table.tenant, table.nodeId, table.id),
    // Partial, so that a write does not pay for what only readers of the feed need.
    index('changes_by_id').on(table.tenant, table.id).where(sql`position > 0`),
    index('changes_of_resource').on(table.tenant, table.resource, table.position).where(sql`position > 0`),
  ],
);

export const feeds = upsertql.table('feeds', {
  tenant: text().primaryKey(),
  /** The last position given out. */
  head: count().notNull(),
});

/** The newest pruned change of each resource: a cursor before it has missed something. */
export const prunedChanges = upsertql.table(
  'pruned_changes',
  {
    tenant: text().notNull(),
    resource: text().notNull(),
    position: count().notNull(),
    id: count().notNull(),
    at: instant().notNull(),
  },
  (table) => [primaryKey({ columns: [table.tenant, table.resource] })],
);

/** The outcomes of writes that had an idempotency key. */
export const replies = upsertql.table(
  'replies',
  {
    tenant: text().notNull(),
    /** A hash of the caller, the key and the write's place in its request. */
    id: text().notNull(),
    /** A hash of the arguments. */
    fingerprint: text().notNull(),
    resource: text().notNull(),
    body: json().notNull(),
    expiresAt: instant().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.tenant, table.id] }),
    index('replies_by_expiry').on(table.expiresAt),
  ],
);

export const refusals = upsertql.table(
  'refusals',
  {
    tenant: text().notNull(),
    id: bigserial({ mode: 'number' }),
    at: instant().notNull(),
    actor: text().notNull(),
    requestId: text().notNull(),
    operation: text().notNull(),
    resource: text().notNull(),
    code: text().notNull(),
    field: text(),
  },
  (table) => [primaryKey({ columns: [table.tenant, table.id] })],
);

/** How far a change stream has brought each row. It outlives the row, so that a replay cannot bring it back. */
export const streamPositions = upsertql.table(
  'stream_positions',
  {
    /** Empty for a resource that has no tenant column. */
    tenant: text().notNull(),
    resource: text().notNull(),
    /** SHA-256, because the key of a deleted row may be personal data. */
    keyHash: text().notNull(),
    /** Of the last insert, update or delete. */
    changeLsn: bigint({ mode: 'bigint' }),
    /** That change was a delete. */
    deleted: boolean().notNull().default(false),
    /** Of the last snapshot that read the row. */
    snapshotLsn: bigint({ mode: 'bigint' }),
  },
  (table) => [primaryKey({ columns: [table.tenant, table.resource, table.keyHash] })],
);
