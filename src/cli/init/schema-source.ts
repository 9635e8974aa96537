import { isPlainColumn, pascalCase } from '../../resource/names.ts';
import type { ColumnDetails, ForeignKeyDetails } from '../../store/read-catalog.ts';
import { type ColumnContext, columnSource } from './column-source.ts';
import { Declarations } from './declarations.ts';
import { identifierFor, propertiesOf } from './identifiers.ts';
import type { FoundTable } from './read-tables.ts';
import { block, compact, stringLiteral } from './source-text.ts';
import { columnsOf, type Index, isPlain, usableIndexes } from './table-keys.ts';

export interface SchemaSource {
  readonly text: string;
  /** The name under which each table is exported. */
  readonly variables: ReadonlyMap<FoundTable, string>;
}

interface Context extends ColumnContext {
  readonly variables: ReadonlyMap<FoundTable, string>;
  readonly properties: ReadonlyMap<FoundTable, ReadonlyMap<string, string>>;
  /** Those above the table that is being written. TypeScript needs an annotation to refer to any other. */
  readonly written: Set<FoundTable>;
}

type Link = ForeignKeyDetails & { readonly target: FoundTable };

const HEADER = `// The tables that upsertql serves. A property's name is its field's name in the API.
// Checks, triggers and ordinary indexes are not declared, so do not make migrations from this file.`;

export function schemaSource(tables: readonly FoundTable[], enums: ReadonlySet<string>): SchemaSource {
  const declarations = new Declarations();
  const variables = new Map(tables.map((table) => [table, declarations.variable(variablesFor(table))]));
  const properties = new Map(tables.map((table) => [table, propertiesOf(table)]));
  const context: Context = { declarations, enums, variables, properties, written: new Set() };
  const links = new Map(tables.map((table) => [table, linksOf(table, tables)]));

  const statements: string[] = [];
  const started = new Set<FoundTable>();
  const writeAfterTargets = (table: FoundTable): void => {
    if (started.has(table)) return;
    started.add(table);
    const own = links.get(table) ?? [];
    for (const { target } of own) writeAfterTargets(target);
    statements.push(tableSource(table, own, context));
    context.written.add(table);
  };
  for (const table of tables) writeAfterTargets(table);
  return { text: `${[HEADER, ...declarations.paragraphs(), ...statements].join('\n\n')}\n`, variables };
}

function variablesFor({ schema, name }: FoundTable): string[] {
  const own = identifierFor(name) ?? 'unnamed';
  const prefix = schema === 'public' ? undefined : identifierFor(schema);
  const variable = prefix ? prefix + pascalCase(own) : own;
  return [variable, `${variable}Table`];
}

/** The foreign keys to tables that are served, each once: a database may hold the same one under several names. */
function linksOf({ foreignKeys }: FoundTable, tables: readonly FoundTable[]): Link[] {
  const links = new Map<string, Link>();
  for (const key of foreignKeys) {
    const target = tables.find(({ schema, name }) => schema === key.targetSchema && name === key.targetTable);
    if (target) links.set(JSON.stringify({ ...key, name: null }), { ...key, target });
  }
  return [...links.values()];
}

function tableSource(table: FoundTable, links: readonly Link[], context: Context): string {
  const { declarations, variables, written } = context;
  const indexes = usableIndexes(table);
  const onOneColumn = indexes.filter(
    (index) => isPlain(index) && index.expressions.length === 1 && !index.nullsNotDistinct,
  );
  const columns = table.columns.map((column) => {
    const property = context.properties.get(table)?.get(column.name) ?? column.name;
    const keys = onOneColumn.filter((index) => columnsOf(table, index).includes(column));
    const references = links
      .filter((link) => link.columns.length === 1 && link.columns[0] === column.name)
      .map((link) => referenceSource(link, context));
    const parts = [columnSource(column, property, context), keySource(column, keys), ...references];
    return `${property}: ${parts.join('')}`;
  });
  const composite = links.filter((link) => link.columns.length > 1);
  const constraints = [
    ...indexes
      .filter((index) => !onOneColumn.includes(index))
      .map((index) => indexSource(table, index, context)),
    ...composite.map((link) => foreignKeySource(table, link, context)),
  ];

  const make = table.needsNoSchema
    ? declarations.use('pgTable')
    : `${declarations.schema(table.schema)}.table`;
  const start = `export const ${variables.get(table)} = ${make}(`;
  if (constraints.length === 0) return block(`${start}${stringLiteral(table.name)}, {`, columns, '});');
  const isCircular = composite.some(({ target }) => target !== table && !written.has(target));
  const returns = isCircular ? `: ${declarations.useType('PgTableExtraConfigValue')}[]` : '';
  const parameter = constraints.some((constraint) => /\btable\./.test(constraint)) ? 'table' : '';
  const extras = compact(`(${parameter})${returns} => [`, constraints, ']');
  return block(start, [stringLiteral(table.name), block('{', columns, '}'), extras], ');');
}

function keySource({ notNull }: ColumnDetails, keys: readonly Index[]): string {
  if (keys.some((index) => index.primary)) return '.primaryKey()';
  return `${notNull ? '.notNull()' : ''}${keys.length > 0 ? '.unique()' : ''}`;
}

function referenceSource({ target, targetColumns }: Link, context: Context): string {
  const returns = context.written.has(target) ? '' : `: ${context.declarations.useType('AnyPgColumn')}`;
  return `.references(()${returns} => ${members(target, targetColumns, context, context.variables.get(target))})`;
}

function indexSource(table: FoundTable, index: Index, context: Context): string {
  const { declarations } = context;
  const parts = index.expressions.map((expression) => {
    const [column] = isPlainColumn(expression)
      ? columnsOf(table, { ...index, expressions: [expression] })
      : [];
    return column ? members(table, [column.name], context) : declarations.sql(expression);
  });
  if (index.primary) return `${declarations.use('primaryKey')}({ columns: [${parts.join(', ')}] })`;
  const rest = `(${stringLiteral(index.name)}).on(${parts.join(', ')})`;
  // Drizzle can say NULLS NOT DISTINCT of a constraint alone. For other indexes the server asks the catalog.
  if (isPlain(index) && (index.isConstraint || index.nullsNotDistinct)) {
    return `${declarations.use('unique')}${rest}${index.nullsNotDistinct ? '.nullsNotDistinct()' : ''}`;
  }
  const where = index.predicate === null ? '' : `.where(${declarations.sql(index.predicate)})`;
  return `${declarations.use('uniqueIndex')}${rest}${where}`;
}

function foreignKeySource(
  table: FoundTable,
  { columns, target, targetColumns }: Link,
  context: Context,
): string {
  const owner = target === table ? undefined : context.variables.get(target);
  const options = [
    `columns: [${members(table, columns, context)}]`,
    `foreignColumns: [${members(target, targetColumns, context, owner)}]`,
  ];
  return compact(`${context.declarations.use('foreignKey')}({`, options, '})');
}

function members(table: FoundTable, columns: readonly string[], context: Context, owner = 'table'): string {
  return columns.map((column) => `${owner}.${context.properties.get(table)?.get(column)}`).join(', ');
}
