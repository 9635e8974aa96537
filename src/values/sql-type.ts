import { documentType } from './documents.ts';
import { listType } from './lists.ts';
import { bigIntType, decimalType, floatType, integerType } from './numbers.ts';
import { booleanType, bytesType, opaqueType, textType, uuidType } from './texts.ts';
import { dateType, instantType, localDateTimeType, timeOfDayType } from './times.ts';
import type { ValueType } from './value-type.ts';

type MakeType = (first?: number, second?: number) => ValueType;

const knownTypes: readonly (readonly [RegExp, MakeType])[] = [
  [/^(smallint|int2|smallserial)$/, () => integerType(16)],
  [/^(integer|int|int4|serial)$/, () => integerType(32)],
  [/^(bigint|int8|bigserial)$/, () => bigIntType],
  [/^(real|float4)$/, () => floatType(32)],
  [/^(double precision|float8)$/, () => floatType(64)],
  [/^(numeric|decimal)$/, decimalType],
  [/^(boolean|bool)$/, () => booleanType],
  [/^(text|varchar|character varying)$/, (maxLength) => textType({ maxLength })],
  [/^(char|character|bpchar)$/, (maxLength) => textType({ maxLength, padded: true })],
  [/^(\w+\.)?citext$/, () => textType({ ignoresCase: true })],
  [/^uuid$/, () => uuidType],
  [/^bytea$/, () => bytesType],
  [/^jsonb?$/, () => documentType],
  [/^(timestamptz|timestamp with time zone)$/, instantType],
  [/^timestamp( without time zone)?$/, localDateTimeType],
  [/^time( without time zone)?$/, timeOfDayType],
  [/^date$/, () => dateType],
];

/**
 * Reads a type as Drizzle or the catalog spells it, such as `numeric(10, 2)[]`.
 * `element` stands in for a type that its name does not reveal, such as an enum.
 */
export function valueTypeOf(sqlType: string, element?: ValueType): ValueType {
  const dimensions = sqlType.match(/\[\d*\]/g)?.length ?? 0;
  if (dimensions > 1) return opaqueType;
  const modifiers = /\(([^)]*)\)/.exec(sqlType)?.[1]?.split(',').map(Number) ?? [];
  const name = sqlType.replace(/\s*\([^)]*\)|\[\d*\]/g, '').toLowerCase();
  const type = element ?? knownTypes.find(([names]) => names.test(name))?.[1](...modifiers) ?? opaqueType;
  // The one type whose arrays have another delimiter.
  return dimensions === 1 ? listType(type, name === 'box' ? ';' : ',') : type;
}
