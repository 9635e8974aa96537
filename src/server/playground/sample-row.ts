import { enumValues } from '../../graphql/field-types.ts';
import { constantCase, isGraphQLName } from '../../resource/names.ts';
import { referenceThrough } from '../../resource/public-name.ts';
import type { Field, Key, Resource } from '../../resource/resource.ts';
import type { Scalar, ValueType } from '../../values/value-type.ts';

/** The least that creates a row, as GraphQL text. */
export interface SampleRow {
  readonly key: Key;
  readonly where: string;
  /** Each member is `name: value`. */
  readonly data: readonly string[];
  /** False when a real row could well have this key, as with a number or a date. */
  readonly standsApart: boolean;
}

const SAMPLE_UUID = '00000000-0000-4000-8000-00000000000';

/** Rows of different `serial`, a digit, have different keys. Nothing, if the types do not tell how to make one. */
export function sampleRow(
  resource: Resource,
  serial: number,
  referrers: readonly Resource[] = [],
): SampleRow | undefined {
  if (referrers.includes(resource)) return undefined;
  const isPlain = (field: Field): boolean =>
    !referenceThrough(resource, field) && sampleValue(field, serial) !== undefined;
  const standsApart = ({ fields }: Key): boolean =>
    fields.some((field) => new RegExp(`example|${SAMPLE_UUID}`).test(sampleValue(field, serial) ?? ''));
  const keys = resource.keys.filter((key) => key.public && key.creates && key.fields.every(isPlain));
  const key = keys.find(standsApart) ?? keys[0];
  if (!key) return undefined;

  const member = (field: Field): string | undefined => {
    const reference = referenceThrough(resource, field);
    if (!reference) {
      const value = field.hidden ? undefined : sampleValue(field, serial);
      return value && `${field.name}: ${value}`;
    }
    const row = sampleRow(reference.target, serial, [...referrers, resource]);
    return (
      row &&
      `${reference.name}: { where: ${row.where}, data: ${inBraces(row.data)}, mergeOptions: { onConflict: SKIP } }`
    );
  };
  const data = resource.fields
    .filter((field) => isRequired(field) && !key.fields.includes(field))
    .map(member);
  if (!data.every((text) => text !== undefined)) return undefined;
  const parts = inBraces(key.fields.flatMap((field) => member(field) ?? []));
  const where = key.fields.length > 1 ? `{ ${key.name}: ${parts} }` : parts.replace(/\w+/, key.name);
  return { key, where, data: [...new Set(data)], standsApart: standsApart(key) };
}

/** A literal that the field's type accepts. Nothing for a type that only the database knows. */
export function sampleValue({ name, column, type }: Field, serial: number): string | undefined {
  if (type.opaque) return undefined;
  const single = type.element ?? type;
  const word = /mail/i.test(name) ? `example-${serial}@example.test` : `example-${serial}`;
  const candidates = [...candidatesFor(word, serial)[single.scalar], ...(column.enumValues ?? [])];
  const value = candidates.find((candidate) => accepts(single, candidate));
  const literal = single.enum
    ? enumLiteral(single.enum.labels)
    : single.kind === 'json'
      ? `{ example: ${serial} }`
      : JSON.stringify(value);
  return literal && type.kind === 'list' ? `[${literal}]` : literal;
}

export function inBraces(members: readonly string[]): string {
  return members.length === 0 ? '{}' : `{ ${members.join(', ')} }`;
}

function isRequired({ writable, nullable, column }: Field): boolean {
  return writable && !nullable && !column.hasDefault;
}

function candidatesFor(word: string, serial: number): Record<Scalar, readonly unknown[]> {
  return {
    String: [word, `example${serial}`, SAMPLE_UUID + serial, `x${serial}`, `${serial}`],
    Boolean: [serial % 2 === 1],
    Int: [serial],
    Float: [serial],
    BigInt: [`${serial}`],
    Decimal: [`${serial}`, `0.${serial}`],
    DateTime: [`2026-03-0${serial}T08:00:00Z`],
    LocalDateTime: [`2026-03-0${serial}T08:00:00`],
    Date: [`2026-03-0${serial}`],
    Time: [`0${serial}:00:00`],
    Base64: [btoa(word)],
    JSON: [],
    Enum: [],
  };
}

function accepts(type: ValueType, value: unknown): boolean {
  try {
    type.parse(value);
    return true;
  } catch {
    return false;
  }
}

/** A label that is a name already keeps it in the schema. */
function enumLiteral(labels: readonly string[]): string | undefined {
  const kept = labels.find((label) => isGraphQLName(label) && !/^(true|false|null)$/.test(label));
  return kept ?? Object.keys(enumValues(labels, constantCase, String))[0];
}
