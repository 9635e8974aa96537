import type { Field, Resource, Row } from '../../resource/resource.ts';
import { textOf } from '../../values/value-type.ts';
import { rowsFromColumns, toColumn } from '../columnwise.ts';
import type { Parameter } from '../session.ts';
import { columnOf, plainTypeOf } from './columns.ts';

/** The rows that a statement is sent. `sent."#"` is a row's position, and `sent."#0"` its first value. */
export function recordSet(fields: readonly Field[]): string {
  const columns = fields.map((field, position) => [`"#${position}"`, plainTypeOf(field)] as const);
  return `${rowsFromColumns([['"#"', 'integer'], ...columns])} as sent`;
}

export function sentValue(position: number): string {
  return `sent."#${position}"`;
}

/** The parameters of a `recordSet`. Each part is some fields, and where a member has their values. */
export function toRecords<Member>(
  members: readonly Member[],
  ...parts: (readonly [readonly Field[], (member: Member) => Row])[]
): string[] {
  const columns = [`{${members.map((_member, position) => position).join()}}`];
  for (const [fields, rowOf] of parts) {
    for (const { name, type } of fields)
      columns.push(toColumn(members, (member) => textOf(type, rowOf(member)[name] ?? null)));
  }
  return columns;
}

/**
 * Citus sends a statement to one shard only when it compares the tenant with a parameter. That comes after
 * those of the record set of `fields`.
 */
export function shardCondition({ catalog, tenant }: Resource, fields: readonly Field[]): string[] {
  if (!catalog?.distributedBy || !tenant) return [];
  return [`${columnOf(tenant)} = $${fields.length + 2}::text::${plainTypeOf(tenant)}`];
}

export function shardParameter({ catalog, tenant }: Resource, row: Row | undefined): Parameter[] {
  return catalog?.distributedBy && tenant ? [textOf(tenant.type, row?.[tenant.name] ?? null)] : [];
}

export function withTenant({ tenant }: Resource, fields: readonly Field[]): readonly Field[] {
  return tenant ? [tenant, ...fields] : fields;
}
