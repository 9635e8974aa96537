import { identifiersIn, isPlainColumn } from '../../resource/names.ts';
import type { Field, Key, Resource, Row } from '../../resource/resource.ts';
import { computedSlot } from './columns.ts';

/** The same text for equal values of the key's fields, in one tenant. */
export function spellingOf(resource: Resource, key: Key, row: Row): string {
  return join(resource, key.name, key.fields, row);
}

/** The same text for rows that the key's index counts as the same; nothing for a row that it leaves out. */
export function identityOf(resource: Resource, key: Key, row: Row): string | undefined {
  const plain = key.computed ? plainFieldsOf(key) : key.fields;
  if (!key.nullsNotDistinct && plain.some((field) => row[field.name] === null)) return undefined;
  if (!key.computed) return spellingOf(resource, key, row);
  const computed = row[computedSlot(key)];
  return typeof computed === 'string' ? join(resource, `${key.name}\0${computed}`, plain, row) : undefined;
}

function plainFieldsOf({ fields, expressions }: Key): Field[] {
  const columns = expressions.filter(isPlainColumn).flatMap(identifiersIn);
  return fields.filter((field) => columns.includes(field.columnName));
}

/** No stored text holds U+0000, so it is a safe separator. */
function join({ tenant }: Resource, prefix: string, fields: readonly Field[], row: Row): string {
  let text = tenant ? `${prefix}\0${row[tenant.name]}` : prefix;
  for (const { name, type } of fields) {
    const value = row[name] ?? null;
    text += value === null ? '\0' : `\0=${type.identity(value)}`;
  }
  return text;
}
