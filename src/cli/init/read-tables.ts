import { SetupError } from '../../errors.ts';
import { qualifiedName } from '../../resource/names.ts';
import { Database } from '../../store/database.ts';
import { isFailure } from '../../store/failure.ts';
import { listRelations, listSchemas, type Relation } from '../../store/list-relations.ts';
import { readCatalog, type TableDetails } from '../../store/read-catalog.ts';
import type { Session } from '../../store/session.ts';
import { whyNoKey } from './table-keys.ts';

export type FoundTable = TableDetails & Relation;

export interface LeftOut {
  readonly relation: Relation;
  readonly reason: string;
}

export interface Found {
  readonly tables: readonly FoundTable[];
  readonly leftOut: readonly LeftOut[];
}

const MIGRATION_JOURNALS =
  /^(schema_migrations|ar_internal_metadata|_prisma_migrations|__drizzle_migrations|__EFMigrationsHistory|flyway_schema_history|alembic_version|django_migrations|knex_migrations(_lock)?|databasechangelog(lock)?|SequelizeMeta|goose_db_version)$/;

/** Only reads: not even our own tables are installed. */
export async function readTables(url: string, chosenSchemas: readonly string[] | undefined): Promise<Found> {
  const database = await Database.connect(url, { poolSize: 1, statementTimeoutMs: 0 });
  try {
    const schemas = await listSchemas(database);
    const unknown = chosenSchemas?.find((schema) => !schemas.includes(schema));
    if (unknown !== undefined) {
      throw new SetupError(`There is no schema "${unknown}" to read. Use one of ${schemas.join(', ')}.`);
    }
    const tables: FoundTable[] = [];
    const leftOut: LeftOut[] = [];
    for (const relation of await listRelations(database, chosenSchemas ?? schemas)) {
      const tableOrReason = whyNotRead(relation) ?? (await readTable(database, relation));
      if (typeof tableOrReason === 'string') leftOut.push({ relation, reason: tableOrReason });
      else tables.push(tableOrReason);
    }
    return { tables, leftOut };
  } finally {
    await database.close();
  }
}

function whyNotRead(relation: Relation): string | undefined {
  const { name, kind, extension, partitionOf, missingPrivileges } = relation;
  if (extension) return `Part of the extension ${extension}.`;
  if (partitionOf) return `A partition: its rows are those of ${partitionOf}.`;
  if (kind !== 'table') return `A ${kind}: an upsert needs a table with a unique index.`;
  if (MIGRATION_JOURNALS.test(name)) return "A migration tool's own table.";
  if (relation.isInherited) return 'Other tables inherit from it, and its keys do not cover their rows.';
  if (relation.hasWriteRules) return 'It has an INSERT or UPDATE rule, which rules out ON CONFLICT.';
  if (missingPrivileges.length > 0) return `This database role lacks ${missingPrivileges.join(', ')}.`;
  return undefined;
}

/** One at a time, so that a table which cannot be read does not take the others with it. */
async function readTable(session: Session, relation: Relation): Promise<FoundTable | string> {
  const quotedName = qualifiedName(relation.needsNoSchema ? undefined : relation.schema, relation.name);
  try {
    const details = (await readCatalog(session, [quotedName])).get(quotedName);
    if (!details) return 'It was dropped while the database was being read.';
    return whyNoKey(details) ?? { ...relation, ...details };
  } catch (error) {
    if (!isFailure(error, 'refusal') && !isFailure(error, 'fault')) throw error;
    return `Its definition cannot be read: ${error.message}.`;
  }
}
