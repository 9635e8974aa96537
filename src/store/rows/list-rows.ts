import type { Field, Resource, Row } from '../../resource/resource.ts';
import type { Parameter, Session } from '../session.ts';
import { columnOf, readRow, selectList } from './columns.ts';
import { type Condition, conditionSql } from './conditions.ts';

/** Nulls sort as the greatest values, as they do in PostgreSQL's indexes. */
export interface Ordering {
  readonly field: Field;
  readonly descending: boolean;
}

export interface Listing {
  readonly where: Condition;
  /** It must end in a key, so that no two rows tie. */
  readonly order: readonly Ordering[];
  /** The ordered fields of the row to continue after. */
  readonly after: Row | undefined;
}

export async function listRows(
  session: Session,
  resource: Resource,
  { where, order, after }: Listing,
  limit: number,
): Promise<Row[]> {
  const parameters: Parameter[] = [];
  const condition = conditionSql({ and: after ? [where, laterThan(after, order)] : [where] }, parameters);
  // Qualified, or ORDER BY would mean the output column of that name, which is text.
  const orderBy = order.map(
    ({ field, descending }) => `stored.${columnOf(field)} ${descending ? 'desc' : 'asc'}`,
  );
  const unprepared = `
    select ${selectList(resource)} from ${resource.table} as stored
    where ${condition}
    order by ${orderBy.join(', ')} limit ${limit}`;
  return (await session.run({ unprepared }, ...parameters)).map((texts) => readRow(resource, texts));
}

export async function countRows(session: Session, resource: Resource, where: Condition): Promise<number> {
  const parameters: Parameter[] = [];
  const unprepared = `select count(*)::text from ${resource.table} where ${conditionSql(where, parameters)}`;
  const [answer] = await session.run({ unprepared }, ...parameters);
  return Number(answer?.[0]);
}

/** Written as "not before, and either later or tied and later in the rest", so an index can start at the row. */
function laterThan(row: Row, [first, ...rest]: readonly Ordering[]): Condition {
  if (!first) return { or: [] };
  const { field, descending } = first;
  const value = row[field.name] ?? null;
  const isNull: Condition = { field, operator: 'isNull', value };
  const laterInRest = laterThan(row, rest);
  if (value === null)
    return descending ? { or: [{ not: isNull }, laterInRest] } : { and: [isNull, laterInRest] };
  const notBefore: Condition = { field, operator: descending ? 'lte' : 'gte', value };
  const later: Condition = { and: [notBefore, { or: [{ field, operator: 'ne', value }, laterInRest] }] };
  return field.nullable && !descending ? { or: [later, isNull] } : later;
}
