import { is, SQL } from 'drizzle-orm';
import { getTableConfig, type PgColumn, type PgDialect, type PgTable } from 'drizzle-orm/pg-core';
import { SetupError } from '../errors.ts';
import type { CatalogIndex, CatalogTable } from './catalog.ts';
import { camelCase, identifiersIn, isPlainColumn, qualifiedName, quoteIdentifier } from './names.ts';
import type { Field, Key } from './resource.ts';

export interface KeySource {
  readonly table: PgTable;
  readonly dialect: PgDialect;
  readonly fields: readonly Field[];
  readonly tenant: Field | undefined;
  readonly catalog: CatalogTable | undefined;
}

/** The table's keys, its primary key first. Of several on the same fields, the first that is not partial. */
export function describeKeys(source: KeySource): Key[] {
  const byFields = new Map<string, CatalogIndex>();
  for (const index of declaredIndexes(source)) {
    const fields = fieldsOf(index, source).filter((field) => field !== source.tenant);
    // A whole document is no key that a client could send.
    if (fields.some((field) => field.type.kind === 'json') || (fields.length === 0 && !source.tenant))
      continue;
    const rival = byFields.get(signature(fields));
    if (!rival || (rival.predicate && !index.predicate)) byFields.set(signature(fields), index);
  }
  const keys = [...byFields.values()]
    .map((index) => toKey(index, source))
    .filter((key) => key.fields.length > 0);
  return withDistinctNames(keys);
}

export function primaryColumnsOf(table: PgTable): PgColumn[] {
  const { columns, primaryKeys } = getTableConfig(table);
  const names = primaryKeys[0]?.columns.map((column) => column.name);
  return (
    names?.flatMap((name) => columns.filter((column) => column.name === name)) ??
    columns.filter((column) => column.primary)
  );
}

function declaredIndexes({ table, dialect, fields }: KeySource): CatalogIndex[] {
  const { columns, uniqueConstraints, indexes } = getTableConfig(table);
  const toSql = (part: object): string => {
    if (is(part, SQL)) return dialect.sqlToQuery(part.inlineParams(), 'indexes').sql;
    const field = fields.find(({ column }) => 'name' in part && column.name === part.name);
    return quoteIdentifier(field?.columnName ?? '');
  };
  const declare = (parts: readonly object[], traits: Partial<CatalogIndex> = {}): CatalogIndex => ({
    name: traits.name ?? '',
    expressions: parts.map(toSql),
    predicate: traits.predicate ?? null,
    nullsNotDistinct: traits.nullsNotDistinct ?? false,
    deferrable: false,
  });
  return [
    declare(primaryColumnsOf(table)),
    ...columns
      .filter((column) => column.isUnique)
      .map((column) => declare([column], { nullsNotDistinct: column.uniqueType === 'not distinct' })),
    ...uniqueConstraints.map(({ columns, name, nullsNotDistinct }) =>
      declare(columns, { name, nullsNotDistinct }),
    ),
    ...indexes
      .filter(({ config }) => config.unique)
      .map(({ config }) =>
        declare(config.columns, { name: config.name, predicate: config.where && toSql(config.where) }),
      ),
  ].filter((index) => index.expressions.length > 0);
}

function toKey(declared: CatalogIndex, source: KeySource): Key {
  const index = source.catalog ? findInCatalog(declared, source, source.catalog) : declared;
  const all = fieldsOf(declared, source);
  const fields = all.filter((field) => field !== source.tenant);
  return {
    name: keyName(declared, fields, getTableConfig(source.table).name),
    fields,
    includesTenant: fields.length < all.length,
    public: fields.every((field) => !field.hidden),
    creates: fields.every((field) => field.writable),
    nullsNotDistinct: index.nullsNotDistinct,
    expressions: index.expressions,
    predicate: index.predicate ?? undefined,
    computed: index.predicate !== null || hasExpressions(index),
  };
}

/** A composite key is named by its constraint (`flights_departure_key` gives `departure`), or by its fields. */
function keyName({ name, expressions }: CatalogIndex, fields: readonly Field[], tableName: string): string {
  const [first, second] = fields;
  if (first && !second) return first.name;
  const ownPart =
    name.startsWith(`${tableName}_`) &&
    /^(.+)_(?:key|unique|uniq|idx|index)$/.exec(name.slice(tableName.length + 1));
  // PostgreSQL names an index after its parts, and an expression after its function, or else `expr`.
  const call = /^(\w+)\(/.exec(expressions[0] ?? '')?.[1]?.toLowerCase() ?? 'expr';
  const listsColumns =
    ownPart && first && (ownPart[1]?.includes(`${first.columnName}_`) || ownPart[1]?.startsWith(`${call}_`));
  return camelCase((!listsColumns && ownPart && ownPart[1]) || fields.map((field) => field.name).join(' '));
}

/** A composite key gives way: `(a, b)` is `aAndB` beside a unique `a_b`. */
function withDistinctNames(keys: readonly Key[]): Key[] {
  return keys.map((key) => {
    if (key.fields.length === 1) return key;
    const taken = ['id', ...keys.filter((other) => other !== key).map((other) => other.name)];
    const fieldNames = key.fields.map((field) => field.name);
    const candidates = [key.name, camelCase(fieldNames.join(' ')), camelCase(fieldNames.join(' and '))];
    return { ...key, name: candidates.find((name) => !taken.includes(name)) ?? key.name };
  });
}

function findInCatalog(declared: CatalogIndex, source: KeySource, catalog: CatalogTable): CatalogIndex {
  const alike = catalog.indexes.filter(
    (index) =>
      signature(fieldsOf(index, source)) === signature(fieldsOf(declared, source)) &&
      hasExpressions(index) === hasExpressions(declared) &&
      (index.predicate === null) === (declared.predicate === null),
  );
  const usable = alike.filter((index) => !index.deferrable);
  const found = usable.find((index) => index.name === declared.name) ?? usable[0];
  if (found && !alike.some((index) => index.deferrable)) return found;

  const { schema, name } = getTableConfig(source.table);
  const table = qualifiedName(schema, name);
  const parts = declared.expressions.map((part) => (isPlainColumn(part) ? part : `(${part})`)).join(', ');
  const create = [
    `CREATE UNIQUE INDEX ON ${table} (${parts})`,
    declared.nullsNotDistinct ? ' NULLS NOT DISTINCT' : '',
    declared.predicate ? ` WHERE ${declared.predicate};` : ';',
  ].join('');
  const deferrable = alike.find((index) => index.deferrable);
  if (!deferrable) throw new SetupError(`the database has no unique index on (${parts}). Run:\n  ${create}`);
  throw new SetupError(
    `the constraint ${deferrable.name} is deferrable, so it cannot settle a race between upserts. Run:\n` +
      `  ${create}\n  ALTER TABLE ${table} DROP CONSTRAINT ${quoteIdentifier(deferrable.name)};`,
  );
}

function fieldsOf({ expressions }: CatalogIndex, { fields }: KeySource): Field[] {
  const names = new Set(expressions.flatMap(identifiersIn));
  return [...names].flatMap((name) => fields.filter((field) => field.columnName === name));
}

function hasExpressions(index: CatalogIndex): boolean {
  return !index.expressions.every(isPlainColumn);
}

export function signature(fields: readonly Field[]): string {
  return fields
    .map((field) => field.name)
    .sort()
    .join();
}
