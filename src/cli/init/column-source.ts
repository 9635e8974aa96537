import type { ColumnDetails } from '../../store/read-catalog.ts';
import { type Declarations, typeKeyOf } from './declarations.ts';
import { stringLiteral } from './source-text.ts';

export interface ColumnContext {
  readonly declarations: Declarations;
  /** The enums that get a GraphQL type, by `typeKeyOf`. The others are text that is limited to their labels. */
  readonly enums: ReadonlySet<string>;
}

interface Builder {
  readonly name: string;
  readonly options: readonly string[];
}

/** By the catalog's spelling. A named group becomes the option of that name. */
const BUILDERS: readonly (readonly [type: RegExp, builder: string, ...options: string[]])[] = [
  [/^(smallint|integer|real|boolean|text|uuid|jsonb?|date|interval|inet|cidr|macaddr8?)$/, '$1'],
  [/^bigint$/, 'bigint', "mode: 'bigint'"],
  [/^double precision$/, 'doublePrecision'],
  [/^numeric(?:\((?<precision>\d+),(?<scale>-?\d+)\))?$/, 'numeric'],
  [/^character varying(?:\((?<length>\d+)\))?$/, 'varchar'],
  [/^character\((?<length>\d+)\)$/, 'char'],
  // A Date would lose the microseconds.
  [
    /^timestamp(?:\((?<precision>\d)\))? with time zone$/,
    'timestamp',
    'withTimezone: true',
    "mode: 'string'",
  ],
  [/^timestamp(?:\((?<precision>\d)\))? without time zone$/, 'timestamp', "mode: 'string'"],
  [/^time(?:\((?<precision>\d)\))? with time zone$/, 'time', 'withTimezone: true'],
  [/^time(?:\((?<precision>\d)\))? without time zone$/, 'time'],
];

const SERIALS = new Map([
  ['smallint', 'smallserial'],
  ['integer', 'serial'],
  ['bigint', 'bigserial'],
]);

/** A column's type and default, as in `varchar('first_name', { length: 40 }).default('')`. A domain is its base type. */
export function columnSource(column: ColumnDetails, property: string, context: ColumnContext): string {
  const serial = serialBuilderOf(column);
  // An array of more dimensions is not a list: it travels as its text.
  const isList = /(?<!\])\[\]$/.test(column.type);
  const { name, options } = builderFor(
    column,
    isList ? column.type.slice(0, -2) : column.type,
    context,
    serial,
  );
  const args = [
    ...(property === column.name ? [] : [stringLiteral(column.name)]),
    ...(options.length > 0 ? [`{ ${options.join(', ')} }`] : []),
  ];
  const rest = serial ? '' : `${isList ? '.array()' : ''}${defaultSource(column, context.declarations)}`;
  return `${name}(${args.join(', ')})${rest}`;
}

function serialBuilderOf({ type, notNull, default: expression }: ColumnDetails): string | undefined {
  return notNull && /^nextval\('.*'::regclass\)$/s.test(expression ?? '') ? SERIALS.get(type) : undefined;
}

function builderFor(
  column: ColumnDetails,
  type: string,
  { declarations, enums }: ColumnContext,
  serial: string | undefined,
): Builder {
  if (column.labels && !type.endsWith('[]')) {
    if (enums.has(typeKeyOf(column))) return { name: declarations.enum(column), options: [] };
    const labels = column.labels.map(stringLiteral).join(', ');
    return { name: declarations.use('text'), options: [`enum: [${labels}]`] };
  }
  for (const [pattern, builder, ...fixed] of BUILDERS) {
    const match = pattern.exec(type);
    if (!match) continue;
    const modifiers = Object.entries(match.groups ?? {}).flatMap(([option, value]) =>
      value === undefined ? [] : `${option}: ${value}`,
    );
    return {
      name: declarations.use(serial ?? type.replace(pattern, builder)),
      options: [...modifiers, ...fixed],
    };
  }
  return { name: declarations.customType(type), options: [] };
}

function defaultSource(column: ColumnDetails, declarations: Declarations): string {
  if (column.identity === 'always') return '.generatedAlwaysAsIdentity()';
  if (column.identity === 'byDefault') return '.generatedByDefaultAsIdentity()';
  if (column.generatedAs !== null) return `.generatedAlwaysAs(${declarations.sql(column.generatedAs)})`;
  if (column.default === null) return '';
  if (column.type === 'uuid' && column.default === 'gen_random_uuid()') return '.defaultRandom()';
  if (/^timestamp.* zone$/.test(column.type) && /^(now\(\)|CURRENT_TIMESTAMP)$/.test(column.default)) {
    return '.defaultNow()';
  }
  return `.default(${literalDefault(column) ?? declarations.sql(column.default)})`;
}

function literalDefault({ type, labels, constantDefault: value }: ColumnDetails): string | undefined {
  if (value === null) return undefined;
  if (type.endsWith('[]')) return value === '[]' && !type.endsWith('[][]') ? value : undefined;
  if (/^(smallint|integer|boolean)$/.test(type)) return value;
  if (/^jsonb?$/.test(type)) return value === '{}' || value === '[]' ? value : undefined;
  return labels || /^(text$|character|numeric(\(|$))/.test(type) ? stringLiteral(value) : undefined;
}
