import { SetupError } from '../errors.ts';
import { describeModel, type ModelConfig } from '../resource/describe-model.ts';
import type { Resource } from '../resource/resource.ts';
import type { Database } from './database.ts';
import { DatabaseFailure } from './failure.ts';
import { changeSchema } from './migrate.ts';
import { type Placement, readOwnTables, readPlacements, type ShardPlan } from './placements.ts';
import { readCatalog } from './read-catalog.ts';
import { runForJson, type Session } from './session.ts';

interface ForeignKey {
  readonly title: string;
  readonly target: string;
  /** It starts at a table that is to stay on the coordinator. */
  readonly isFromLocal: boolean;
  readonly drop: string;
  readonly add: string;
}

const FOREIGN_KEYS = `
  select json_build_object(
    'title', format('the foreign key %I from %s to %s', conname, conrelid::regclass, confrelid::regclass),
    'target', confrelid::regclass,
    'isFromLocal', conrelid <> all(pending) and conrelid not in (select logicalrelid from pg_dist_partition),
    'drop', format('alter table %s drop constraint %I', conrelid::regclass, conname),
    'add', format('alter table %s add constraint %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid))
  )::text
  from pg_constraint,
       (select array_agg(name::regclass::oid) as pending from json_array_elements_text($1::text::json) as name) given
  where contype = 'f' and conparentid = 0 and array[conrelid, confrelid] && pending`;

/**
 * Shards the config's tables and ours by tenant, all or none, and names those that were not sharded yet.
 * A table with no tenant column is copied to every node.
 */
export async function distribute(database: Database, config: ModelConfig): Promise<string[]> {
  if (!database.hasCitus) {
    throw new SetupError(
      'Cannot distribute: the database does not have the citus extension. Point DATABASE_URL at a Citus coordinator.',
    );
  }
  const tables = [...describeModel(config).values()].map((resource) => resource.table);
  const resources = [...describeModel(config, await readCatalog(database, tables)).values()];
  const plans = [...(await readOwnTables(database)), ...resources.map(planFor)];

  return changeSchema(database, async (transaction) => {
    const placements = await readPlacements(transaction, plans);
    const placed = placements.filter((placement) => placement.placed);
    const pending = placements.filter((placement) => !placement.placed);
    // Citus takes a table only after those that it refers to, and foreign keys can form a circle.
    const names = pending.map(({ table }) => table);
    const foreignKeys = await runForJson<ForeignKey>(transaction, FOREIGN_KEYS, JSON.stringify(names));
    const sharded = pending.filter(({ column }) => column !== null).map(({ table }) => table);
    // Citus would accept such a key, and then not enforce it.
    const stranded = foreignKeys.find(({ isFromLocal, target }) => isFromLocal && sharded.includes(target));
    if (stranded)
      throw new SetupError(
        `Cannot distribute ${stranded.title}: add its table to the config, or drop the key.`,
      );
    for (const { drop } of foreignKeys) await transaction.run({ unprepared: drop });
    for (const placement of pending) {
      await place(transaction, placement, placed).catch(explain(placement.table));
      placed.push(placement);
    }
    for (const { title, add } of foreignKeys)
      await transaction.run({ unprepared: add }).catch(explain(title));
    return names;
  });
}

function planFor({ name, table, tenant, keys }: Resource): ShardPlan {
  const loose = tenant && keys.find((key) => !key.includesTenant);
  if (loose) {
    throw new SetupError(
      `Cannot distribute ${name}: its key ${loose.name} lacks the tenant column, ${tenant.columnName}.`,
    );
  }
  return { table, column: tenant?.columnName ?? null };
}

async function place(
  transaction: Session,
  { table, column, hashedAs }: Placement,
  placed: readonly Placement[],
): Promise<void> {
  if (column === null) await transaction.run('select create_reference_table($1::text::regclass)', table);
  else {
    await transaction.run(
      'select create_distributed_table($1::text::regclass, $2, colocate_with => $3)',
      table,
      column,
      placed.find((other) => other.hashedAs === hashedAs)?.table ?? 'default',
    );
  }
  // Citus leaves the old rows on the coordinator, where no erasure would reach them.
  await transaction.run('select truncate_local_data_after_distributing_table($1::text::regclass)', table);
}

function explain(subject: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof DatabaseFailure)) throw error;
    const reason = [error.message, error.detail?.replace(/\.$/, '')].filter(Boolean).join('. ');
    throw new SetupError(`Cannot distribute ${subject}: ${reason}. No table was distributed.`);
  };
}
