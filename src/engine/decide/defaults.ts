import { is, SQL } from 'drizzle-orm';
import { PgDialect } from 'drizzle-orm/pg-core';
import { invalidInput, type UpsertError } from '../../errors.ts';
import { copyRow } from '../../resource/copy-row.ts';
import { publicNameOf } from '../../resource/public-name.ts';
import type { Field, Resource, Row } from '../../resource/resource.ts';
import { parseResult } from '../../resource/user-functions.ts';
import type { Assignments } from '../../store/rows/shapes.ts';
import { instantType, localDateTimeType } from '../../values/times.ts';
import type { Value, ValueType } from '../../values/value-type.ts';

const OFFSET = /(?<=:\d\d(?:\.\d+)?)(?:Z|[+-][\d:]+)$/;
const CLOCK = /(?<=\d)[T ]\d.*$/;

const dialect = new PgDialect();

/** What the database gives an omitted field; `undefined` when it computes that for each row. */
export function constantDefault({ catalog, type }: Field): Value | undefined {
  if (!catalog?.hasDefault) return null;
  return catalog.constantDefault === null ? undefined : type.fromText(catalog.constantDefault);
}

/** Adds what the server sets on a write: version, timestamps, and Drizzle's `$defaultFn` and `$onUpdate`. */
export function stamp(resource: Resource, changed: Row, stored: Row | undefined, now: string): Assignments {
  const values = copyRow(changed);
  const expressions = new Map<Field, string>();
  for (const field of resource.fields) {
    if (Object.hasOwn(changed, field.name) || field.catalog?.readOnly) continue;
    const generate = field === resource.version ? undefined : generatorOf(field, stored);
    if (generate) {
      const generated = generate();
      if (is(generated, SQL))
        expressions.set(field, dialect.sqlToQuery(generated.inlineParams(), 'indexes').sql);
      else values[field.name] = parseResult({ column: field.column, type: lenient(field.type) }, generated);
    } else if (field === resource.version) {
      values[field.name] = field.type.parse(Number(stored?.[field.name] ?? 0) + 1);
    } else if (field === resource.updatedAt || (field === resource.createdAt && !stored)) {
      values[field.name] = field.type.scalar === 'DateTime' ? now : now.slice(0, -1);
    }
  }
  return { values, expressions };
}

export function valueRequired(resource: Resource, field: Field, occasion: string): UpsertError {
  const name = publicNameOf(resource, field);
  return invalidInput(name, `${name ?? 'A hidden field'} is required ${occasion}.`);
}

/** As Drizzle does, a new row falls back on `$onUpdate` when its column has no default. */
function generatorOf({ column }: Field, stored: Row | undefined): (() => unknown) | undefined {
  if (stored) return column.onUpdateFn;
  return column.defaultFn ?? (column.default === undefined ? column.onUpdateFn : undefined);
}

/** The time now is nobody's exact value, so its column may cut it as PostgreSQL would: the offset, the clock. */
function lenient(type: ValueType): ValueType {
  const without = (surplus: RegExp, base: ValueType): ValueType => ({
    ...base,
    parse: (input) => base.parse(typeof input === 'string' ? input.replace(surplus, '') : input),
  });
  if (type.kind !== 'time') return type;
  if (type.scalar === 'DateTime') return instantType();
  if (type.scalar === 'LocalDateTime') return without(OFFSET, localDateTimeType());
  return type.scalar === 'Date' ? without(CLOCK, type) : type;
}
