import { is } from 'drizzle-orm';
import { PgArray, PgCustomColumn } from 'drizzle-orm/pg-core';
import { nestsDeeperThan, parseJson, stringifyJson } from '../values/exact-json.ts';
import { expected, InvalidValue, type Value, type ValueType } from '../values/value-type.ts';
import type { Field, Row } from './resource.ts';

// Users' own code sees values as Drizzle types them: a Date, a bigint, what `fromDriver` makes. Some
// of those hold less than the column does, so the engine converts at its edge and keeps its own form.

export function toDrizzleRow(fields: readonly Field[], row: Row): Record<string, unknown> {
  const converted: Record<string, unknown> = {};
  for (const field of fields) {
    const value = row[field.name];
    if (value !== undefined) converted[field.name] = toDrizzleValue(field, value);
  }
  return converted;
}

export function toDrizzleValue({ column, type }: Pick<Field, 'column' | 'type'>, value: Value): unknown {
  if (value === null) return null;
  if (type.element && Array.isArray(value)) {
    const element = is(column, PgArray) ? { column: column.baseColumn, type: type.element } : undefined;
    if (element) return value.map((member) => toDrizzleValue(element, member));
  }
  const driverValue = toDriverValue(type, value);
  // Drizzle's own JSON columns would parse a document that is a string once more.
  return type.kind === 'json' && !is(column, PgCustomColumn)
    ? driverValue
    : column.mapFromDriverValue(driverValue);
}

/** Gives input for `type.parse`. */
export function fromDrizzleValue({ column, type }: Pick<Field, 'column' | 'type'>, value: unknown): unknown {
  if (value === null || value === undefined) return null;
  if (type.element && Array.isArray(value) && is(column, PgArray)) {
    const element = { column: column.baseColumn, type: type.element };
    return value.map((member) => fromDrizzleValue(element, member));
  }
  if (is(column, PgCustomColumn) || (type.opaque && typeof value !== 'string')) {
    const driverValue = column.mapToDriverValue(value);
    if (type.kind === 'json' && typeof driverValue === 'string') return parseJson(driverValue);
    return fromDriverValue(type, driverValue);
  }
  return fromDriverValue(type, value);
}

function toDriverValue(type: ValueType, value: Value): unknown {
  if (type.kind === 'json') return JSON.parse(stringifyJson(value));
  return type.scalar === 'Base64' && typeof value === 'string' ? Buffer.from(value, 'base64') : value;
}

function fromDriverValue(type: ValueType, value: unknown): unknown {
  if (type.kind === 'json') return toDocument(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (type.opaque && typeof value !== 'object') return String(value);
  if (!(value instanceof Date)) return value;
  if (Number.isNaN(value.getTime())) throw expected('a valid date', String(value));
  // Drizzle reads a column with no zone as UTC.
  const instant = value.toISOString();
  if (type.scalar === 'Date') return instant.slice(0, 10);
  return type.scalar === 'LocalDateTime' ? instant.slice(0, -1) : instant;
}

/** What Drizzle would store: dates become strings and undefined members go. */
function toDocument(value: unknown): Value {
  if (nestsDeeperThan(value, 1000)) throw new InvalidValue('nests too deeply, or contains itself');
  try {
    return parseJson(stringifyJson(value));
  } catch {
    throw expected('a value that JSON can hold', value);
  }
}
