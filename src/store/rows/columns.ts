import { isPlainColumn, quoteIdentifier } from '../../resource/names.ts';
import type { Field, Key, Resource, Row } from '../../resource/resource.ts';
import type { Value, ValueType } from '../../values/value-type.ts';
import type { TextRow } from '../session.ts';

/** The text that `type.fromText` reads. Times go through JSON, which no `DateStyle` changes. */
export function asText(expression: string, type: ValueType): string {
  if (type.element) return `to_json(${expression}${type.element.kind === 'time' ? '' : '::text[]'})::text`;
  return type.kind === 'time' ? `to_json(${expression}) #>> '{}'` : `${expression}::text`;
}

export function columnOf(field: Field): string {
  return quoteIdentifier(field.columnName);
}

export function plainTypeOf(field: Field): string {
  return field.catalog?.plainType ?? field.column.getSQLType();
}

/** Every field, then what each computed key makes of the row: null when the index leaves it out. */
export function selectList({ fields, keys }: Resource): string {
  const computed = keys
    .filter((key) => key.computed)
    .map((key) => `case when ${key.predicate ?? 'true'} then ${computedParts(key)} end`);
  return [...fields.map((field) => asText(columnOf(field), field.type)), ...computed].join(', ');
}

/** The values of a key's expressions, as one text. */
export function computedParts(key: Key): string {
  return `row(${key.expressions.filter((expression) => !isPlainColumn(expression)).join(', ')})::text`;
}

/** Where a row keeps its `computedParts`: under a name that no visible field can have. */
export function computedSlot(key: Key): string {
  return `#${key.name}`;
}

/** Reads a `selectList` that starts at column `offset`. */
export function readRow({ fields, keys }: Resource, texts: TextRow, offset = 0): Row {
  const row: Record<string, Value> = {};
  let position = offset;
  for (const { name, type } of fields) {
    const text = texts[position++] ?? null;
    row[name] = text === null ? null : type.fromText(text);
  }
  for (const key of keys) if (key.computed) row[computedSlot(key)] = texts[position++] ?? null;
  return row;
}
