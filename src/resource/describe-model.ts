import { type Casing, getTableColumns, is } from 'drizzle-orm';
import { CasingCache } from 'drizzle-orm/casing';
import { getTableConfig, PgDialect, PgTable } from 'drizzle-orm/pg-core';
import { SetupError } from '../errors.ts';
import type { Catalog, CatalogTable } from './catalog.ts';
import { checkOptions } from './check-options.ts';
import type { ResourceDefinition } from './define-resource.ts';
import { describeField } from './describe-field.ts';
import { describeKeys, primaryColumnsOf } from './describe-keys.ts';
import { describeReferences } from './describe-references.ts';
import { isGraphQLName, pluralName, qualifiedName, singularName } from './names.ts';
import type { AccessRule, Action, Field, Key, Model, Reference, Resource } from './resource.ts';
import { adaptRule, adaptValidator } from './user-functions.ts';

export interface ModelConfig {
  readonly resources: readonly ResourceDefinition[];
  /** The `casing` that you give to Drizzle, if any. */
  readonly casing?: Casing;
}

type Draft = Resource & { readonly references: Map<string, Reference> };

/**
 * Without a catalog this is enough to print a schema. With one it is checked against the database,
 * and enough to write.
 */
export function describeModel(config: ModelConfig, catalog?: Catalog): Model {
  checkDefinitions(config.resources);
  const drafts = config.resources.map(
    (definition) =>
      [definition, about(definition, () => describeResource(definition, config, catalog))] as const,
  );
  const byTable = new Map(drafts.map(([{ table }, draft]) => [table, draft]));
  const model = new Map<string, Resource>();
  for (const [definition, draft] of drafts) {
    for (const reference of about(definition, () => describeReferences(definition, draft, byTable))) {
      draft.references.set(reference.name, reference);
    }
    const names = [draft.name, draft.plural];
    const rival = [...model.values()].find(
      ({ name, plural }) => names.includes(name) || names.includes(plural),
    );
    if (rival) {
      throw new SetupError(
        `${rival.table} and ${draft.table} are both called ${draft.name}. Give one of them a name.`,
      );
    }
    model.set(draft.name, draft);
  }
  return model;
}

export function resourceNameOf({ table, options }: ResourceDefinition): string {
  return options.name ?? singularName(getTableConfig(table).name);
}

function checkDefinitions(definitions: readonly ResourceDefinition[]): void {
  if (!Array.isArray(definitions) || definitions.length === 0) {
    throw new SetupError('resources must be a list of at least one defineResource(table).');
  }
  const stray = definitions.findIndex((definition) => !is(definition?.table, PgTable));
  if (stray >= 0) throw new SetupError(`resources[${stray}] must be defineResource(table), for a pgTable.`);
}

function about<Result>(definition: ResourceDefinition, describe: () => Result): Result {
  try {
    return describe();
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    throw new SetupError(`Resource ${resourceNameOf(definition)}: ${error.message}`);
  }
}

function describeResource(definition: ResourceDefinition, { casing }: ModelConfig, catalog?: Catalog): Draft {
  const { table, options } = definition;
  checkOptions(options, Object.keys(getTableColumns(table)));
  const { schema, name: tableName } = getTableConfig(table);
  const quotedName = qualifiedName(schema, tableName);
  const catalogTable = catalog?.get(quotedName);
  if (catalog && !catalogTable) throw new SetupError(`the database has no table ${quotedName}.`);

  const fields = describeFields(definition, casing, catalogTable);
  const named = (name: string | undefined): Field | undefined => fields.find((field) => field.name === name);
  const tenant = named(options.tenant);
  const keys = describeKeys({
    table,
    dialect: new PgDialect({ casing }),
    fields,
    tenant,
    catalog: catalogTable,
  });
  const ruleFor = (action: Action): AccessRule => adaptRule(options.access?.[action] ?? ['admin'], fields);
  const name = resourceNameOf(definition);
  const resource: Draft = {
    name,
    plural: options.plural ?? pluralName(name),
    description: options.description,
    table: quotedName,
    catalog: catalogTable,
    fields,
    visible: new Map(fields.filter((field) => !field.hidden).map((field) => [field.name, field])),
    primaryKey: choosePrimaryKey(keys, named('id')),
    keys,
    references: new Map(),
    tenant,
    version: named(options.version),
    createdAt: named(options.createdAt),
    updatedAt: named(options.updatedAt),
    access: {
      read: ruleFor('read'),
      create: ruleFor('create'),
      update: ruleFor('update'),
      delete: ruleFor('delete'),
    },
    validate: adaptValidator(options.validate, fields),
    keepsHistory: options.history ?? true,
  };
  checkResource(resource);
  return resource;
}

function describeFields(
  { table, options }: ResourceDefinition,
  casing?: Casing,
  catalog?: CatalogTable,
): Field[] {
  const columns = getTableColumns(table);
  const columnNames = new CasingCache(casing);
  const primaryColumns = primaryColumnsOf(table).filter((column) => column !== columns[options.tenant ?? '']);
  const siblings: Field[] = [];
  for (const [name, column] of Object.entries(columns)) {
    const columnName = columnNames.getColumnCasing(column);
    const inCatalog = catalog?.columns.find((candidate) => candidate.name === columnName);
    if (catalog && !inCatalog) {
      throw new SetupError(
        `the table has no column "${columnName}", for ${name}. Is a migration or the casing missing?`,
      );
    }
    siblings.push(
      describeField({ name, column, columnName, catalog: inCatalog, primaryColumns, siblings }, options),
    );
  }
  return siblings;
}

/** A visible field called `id` has to be the node's id. Otherwise the first key that every row has is. */
function choosePrimaryKey(keys: readonly Key[], id: Field | undefined): Key {
  const total = keys.filter((key) => !key.computed && key.fields.every((field) => !field.nullable));
  const chosen = id && !id.hidden ? total.find((key) => key.name === 'id') : total[0];
  if (chosen) return chosen;
  if (id && total.length > 0) {
    throw new SetupError(
      `id is not unique by itself, so it clashes with the node's id. Rename the property, as in rowId: …('id').`,
    );
  }
  throw new SetupError('the table needs a primary key, or a unique key whose columns are NOT NULL.');
}

function checkResource(resource: Resource): void {
  const { name, plural, primaryKey, version, createdAt, updatedAt, tenant, keys, catalog } = resource;
  const keyNames = keys.filter((key) => key.public).map((key) => key.name);
  const repeatedKey = keyNames.find((key, position) => keyNames.indexOf(key) !== position);
  const shard = catalog?.distributedBy;
  const unsharded = shard && keys.find((key) => tenant?.columnName !== shard || !key.includesTenant);
  const checks: readonly (readonly [unknown, string])[] = [
    [!isGraphQLName(name) || !isGraphQLName(plural), `"${name}" and "${plural}" must be GraphQL names.`],
    [name === plural, 'name and plural must differ.'],
    [repeatedKey, `two keys are called ${repeatedKey}. Rename one of the constraints.`],
    [
      resource.keepsHistory && resource.visible.has('history'),
      "the field history clashes with the node's history. Rename the property, or set history: false.",
    ],
    [
      primaryKey.fields.some((field) => field.hidden || field.access.read),
      "the primary key shows in every node's id, so it cannot be hidden or have a read rule.",
    ],
    [
      version && version.type.scalar !== 'Int' && version.type.scalar !== 'BigInt',
      'version must be an integer column.',
    ],
    [version && (version.hidden || version.access.read), 'version cannot be hidden or have a read rule.'],
    [
      [createdAt, updatedAt].some((field) => field && !field.type.scalar.endsWith('DateTime')),
      'createdAt and updatedAt must be timestamp columns.',
    ],
    [unsharded, `the table is sharded by ${shard}, which must be the tenant column and part of every key.`],
  ];
  const failed = checks.find(([fails]) => fails);
  if (failed) throw new SetupError(failed[1]);
}
