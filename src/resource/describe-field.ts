import { is } from 'drizzle-orm';
import { PgArray, type PgColumn, PgEnumColumn, PgEnumObjectColumn } from 'drizzle-orm/pg-core';
import { SetupError } from '../errors.ts';
import { type Strategy, strategiesByKind, suitsKind } from '../merge/strategies.ts';
import { valueTypeOf } from '../values/sql-type.ts';
import { enumType, opaqueType, textType } from '../values/texts.ts';
import type { ValueType } from '../values/value-type.ts';
import type { CatalogColumn } from './catalog.ts';
import type { ResourceOptions } from './define-resource.ts';
import { isGraphQLName } from './names.ts';
import type { AccessRule, Field, FieldAction } from './resource.ts';
import { adaptMerge, adaptNormalizer, adaptRule } from './user-functions.ts';

export interface FieldSource {
  readonly name: string;
  readonly column: PgColumn;
  readonly columnName: string;
  readonly catalog: CatalogColumn | undefined;
  /** The table's primary key, without the tenant. */
  readonly primaryColumns: readonly PgColumn[];
  /** All the resource's fields. Rules read it only when they run, by when it is complete. */
  readonly siblings: readonly Field[];
}

export function describeField(source: FieldSource, options: ResourceOptions): Field {
  const { name, column, columnName, catalog } = source;
  const type = catalog ? reconcile(source, catalog) : declaredType(column);
  const hidden = name === options.tenant || (options.hidden?.includes(name) ?? false);
  // graphql would read an omitted `constructor` from the variables' prototype, and refuse the request.
  if (name in Object.prototype)
    throw new SetupError(`Every JavaScript object has a ${name}, so no field can. Rename the property.`);
  if (!hidden && !isGraphQLName(name)) {
    throw new SetupError(`"${name}" cannot be a GraphQL name. Rename the property, or hide it.`);
  }
  const normalize = options.normalize?.[name];
  return {
    name,
    description: options.descriptions?.[name],
    columnName,
    column,
    catalog,
    type,
    nullable: !(column.notNull || catalog?.notNull || source.primaryColumns.includes(column)),
    hidden,
    writable: !isSetForCaller(source, options),
    strategy: defaultStrategy(name, { column, type }, options.merge),
    normalize: normalize && adaptNormalizer(normalize, { column, type }),
    access: fieldRules(source, options),
  };
}

function declaredType(column: PgColumn): ValueType {
  const base = is(column, PgArray) ? column.baseColumn : column;
  if (is(base, PgEnumColumn) || is(base, PgEnumObjectColumn)) {
    return valueTypeOf(column.getSQLType(), enumType({ name: base.enum.enumName, labels: base.enumValues }));
  }
  return valueTypeOf(column.getSQLType(), base.enumValues && textType({ allowed: base.enumValues }));
}

/** The catalog knows the true lengths and scales; Drizzle's type is what clients were promised. */
function reconcile({ name, column }: FieldSource, catalog: CatalogColumn): ValueType {
  const declared = declaredType(column);
  const actual = valueTypeOf(
    catalog.type,
    catalog.labels ? textType({ allowed: catalog.labels }) : undefined,
  );
  if (declared.opaque && declared.kind !== 'list' && !actual.opaque) {
    return actual.scalar === 'String' && actual.kind === 'value' ? actual : opaqueType;
  }
  if (declared.opaque && actual.opaque) return declared;
  if (declared.kind === actual.kind) {
    if (declared.enum || column.enumValues) return declared;
    if (declared.scalar === actual.scalar) return actual;
    if (declared.opaque) return declared;
  }
  throw new SetupError(
    `${name} is ${column.getSQLType()} in the Drizzle table, but ${catalog.type} in the database.`,
  );
}

function isSetForCaller(
  { name, column, catalog, primaryColumns }: FieldSource,
  options: ResourceOptions,
): boolean {
  if ([options.tenant, options.version, options.createdAt, options.updatedAt].includes(name)) return true;
  if (column.generated || column.generatedIdentity?.type === 'always' || catalog?.readOnly) return true;
  if (options.callerMayChooseId || !primaryColumns.includes(column) || !column.hasDefault) return false;
  // In a composite key a default can be a mere convenience, as in (word, language default 'en').
  return primaryColumns.length === 1 || !!column.generatedIdentity || /serial|uuid/.test(column.getSQLType());
}

function defaultStrategy(
  name: string,
  field: Pick<Field, 'column' | 'type'>,
  merge: ResourceOptions['merge'],
): Strategy {
  const { kind } = field.type;
  const forKind = kind === 'list' ? (merge?.lists ?? 'UNION') : kind === 'json' ? merge?.json : undefined;
  const strategy = merge?.fields?.[name] ?? forKind ?? 'REPLACE';
  if (typeof strategy === 'function') return adaptMerge(strategy, field);
  if (suitsKind(strategy, kind)) return strategy;
  throw new SetupError(
    `${name} cannot be merged by ${strategy}. Use one of ${strategiesByKind[kind].join(', ')}.`,
  );
}

function fieldRules({ name, siblings }: FieldSource, options: ResourceOptions): Field['access'] {
  const rules: Partial<Record<FieldAction, AccessRule>> = {};
  for (const action of ['read', 'create', 'update'] as const) {
    const rule = options.fieldAccess?.[name]?.[action];
    if (rule) rules[action] = adaptRule(rule, siblings);
  }
  return rules;
}
