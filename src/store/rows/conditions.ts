import type { Field } from '../../resource/resource.ts';
import { listType } from '../../values/lists.ts';
import type { Value, ValueType } from '../../values/value-type.ts';
import type { Parameter } from '../session.ts';
import { columnOf, plainTypeOf } from './columns.ts';

export type Condition =
  | { readonly and: readonly Condition[] }
  | { readonly or: readonly Condition[] }
  | { readonly not: Condition }
  | { readonly field: Field; readonly operator: Operator; readonly value: Value };

export type Operator = keyof typeof operators;

const operators = {
  eq: (column: string, value: string) => `${column} = ${value}`,
  ne: (column: string, value: string) => `${column} is distinct from ${value}`,
  gt: (column: string, value: string) => `${column} > ${value}`,
  gte: (column: string, value: string) => `${column} >= ${value}`,
  lt: (column: string, value: string) => `${column} < ${value}`,
  lte: (column: string, value: string) => `${column} <= ${value}`,
  in: (column: string, values: string) => `${column} = any(${values})`,
  // A collation that ignores case or accents cannot search.
  startsWith: (column: string, text: string) => `starts_with(${column}::text collate "default", ${text})`,
  contains: (column: string, text: string) => `strpos(${column}::text collate "default", ${text}) > 0`,
  hasAll: (column: string, values: string) => `${column} @> ${values}`,
  hasAny: (column: string, values: string) => `${column} && ${values}`,
  isNull: (column: string) => `${column} is null`,
};

const UNORDERED =
  /^(\w+\.)?(json|jsonpath|xml|point|line|lseg|box|path|polygon|circle|hstore|xid|cid|aclitem|refcursor|(pg|txid)_snapshot)(\[\])*$/;

/** Gives SQL, and adds each value in it to `parameters`. */
export function conditionSql(condition: Condition, parameters: Parameter[]): string {
  const join = (members: readonly Condition[], word: string, empty: string): string =>
    `(${members.map((member) => conditionSql(member, parameters)).join(` ${word} `) || empty})`;
  if ('and' in condition) return join(condition.and, 'and', 'true');
  if ('or' in condition) return join(condition.or, 'or', 'false');
  if ('not' in condition) return `(${conditionSql(condition.not, parameters)}) is not true`;

  const { field, operator, value } = condition;
  const bind = (type: ValueType, sqlType: string): string =>
    `$${parameters.push(type.toText(value))}::text::${sqlType}`;
  const [column, sqlType] = comparableForm(field);
  if (operator === 'isNull') return operators.isNull(columnOf(field));
  if (operator === 'in') return operators.in(column, bind(listType(field.type), `${sqlType}[]`));
  const isSearch = operator === 'startsWith' || operator === 'contains';
  return operators[operator](column, bind(field.type, isSearch ? 'text' : sqlType));
}

/** Some types have no equality or order of their own, and an array of a domain has no operator with its base type. */
function comparableForm(field: Field): [column: string, type: string] {
  const type = plainTypeOf(field);
  if (type === 'json[]') return [`${columnOf(field)}::jsonb[]`, 'jsonb[]'];
  if (UNORDERED.test(type)) {
    const text = field.type.element ? 'text[]' : 'text';
    return [`${columnOf(field)}::${text}`, text];
  }
  return [
    field.type.element && field.catalog?.domain ? `${columnOf(field)}::${type}` : columnOf(field),
    type,
  ];
}
