import type { Field, Resource, Row } from '../../resource/resource.ts';
import { textOf } from '../../values/value-type.ts';
import type { Parameter } from '../session.ts';
import { columnOf, plainTypeOf } from './columns.ts';

// Any number of rows travels as one JSON parameter, so one prepared statement serves them all and no
// limit on parameters applies. `sent."#"` is a row's position, and `sent."#0"` its first value.

export function recordSet(fields: readonly Field[]): string {
  const columns = fields.map(
    (field, position) => `, "#${position}" ${isJson(field) ? 'text' : plainTypeOf(field)}`,
  );
  return `jsonb_to_recordset($1::text::jsonb) as sent("#" integer${columns.join('')})`;
}

/** JSON is carried as text, or the record set would reformat `json` and read a JSON null as NULL. */
export function sentValue(field: Field, position: number): string {
  return `sent."#${position}"${isJson(field) ? `::${plainTypeOf(field)}` : ''}`;
}

/** Each part is some fields and the row that has their values. */
export function toRecord(position: number, ...parts: (readonly [readonly Field[], Row])[]): object {
  const record: Record<string, string | number | null> = { '#': position };
  let column = 0;
  for (const [fields, row] of parts) {
    for (const { name, type } of fields) record[`#${column++}`] = textOf(type, row[name] ?? null);
  }
  return record;
}

/** Citus sends a statement to one shard only when it compares the tenant with a parameter. */
export function shardCondition({ catalog, tenant }: Resource): string[] {
  return catalog?.distributedBy && tenant ? [`${columnOf(tenant)} = $2::text::${plainTypeOf(tenant)}`] : [];
}

export function shardParameter({ catalog, tenant }: Resource, row: Row | undefined): Parameter[] {
  return catalog?.distributedBy && tenant ? [textOf(tenant.type, row?.[tenant.name] ?? null)] : [];
}

export function withTenant({ tenant }: Resource, fields: readonly Field[]): readonly Field[] {
  return tenant ? [tenant, ...fields] : fields;
}

function isJson(field: Field): boolean {
  return /^jsonb?$/.test(plainTypeOf(field));
}
