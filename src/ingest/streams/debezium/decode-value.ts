import type { Field } from '../../../resource/resource.ts';
import {
  isJsonObject,
  type Json,
  type JsonObject,
  parseJson,
  parseStoredJson,
} from '../../../values/exact-json.ts';
import { bytesType } from '../../../values/texts.ts';
import { expected, InvalidValue } from '../../../values/value-type.ts';
import { decodeTime } from './decode-time.ts';

const PLAIN_DECIMAL = /^-?\d+(\.\d+)?$/;
// Beyond what PostgreSQL's numeric can hold.
const MAX_DECIMAL_BYTES = 65_536;

/** A column's value as the engine takes it. What is not understood passes, for the engine to judge. Throws `InvalidValue`. */
export function decodeValue(field: Field, value: Json, schema: JsonObject | undefined): Json {
  const { element } = field.type;
  if (value === null) return null;
  if (element && Array.isArray(value)) {
    const items = isJsonObject(schema?.items) ? schema.items : undefined;
    return value.map((member) => decodeValue({ ...field, type: element }, member, items));
  }
  const { scalar, kind } = field.type;
  switch (schema?.name) {
    case 'org.apache.kafka.connect.data.Decimal': {
      // The converter's decimal.format=NUMERIC sends a plain number.
      if (typeof value !== 'string') return value;
      const scale = isJsonObject(schema.parameters) ? schema.parameters.scale : undefined;
      return asNumberOf(field, decodeDecimal({ value, scale: scale ?? null }));
    }
    case 'io.debezium.data.VariableScaleDecimal':
      return asNumberOf(field, decodeDecimal(value));
    case 'io.debezium.data.Json':
      return scalar === 'JSON' ? decodeDocument(value) : value;
    case 'io.debezium.data.Bits':
      return decodeBits(field, value);
  }
  if (field.catalog?.plainType === '"bit"') return decodeBits(field, value);
  if (kind === 'time' || field.catalog?.plainType.startsWith('interval'))
    return decodeTime(field, value, schema);
  if (scalar === 'Base64' && schema?.type === 'string')
    throw new InvalidValue('could be hex or Base64. Set binary.handling.mode to bytes');
  if (schema) return value;
  if (scalar === 'JSON') return decodeDocument(value);
  return scalar === 'Decimal' ? decodeBareDecimal(field, value) : value;
}

/** The unscaled number is in big-endian two's complement. */
function decodeDecimal(input: Json): string {
  const { value, scale }: JsonObject = isJsonObject(input) ? input : {};
  const bytes = Buffer.from(String(bytesType.parse(value)), 'base64');
  if (bytes.length === 0 || bytes.length > MAX_DECIMAL_BYTES || !/^-?\d{1,5}$/.test(String(scale)))
    throw expected('a decimal in Base64 with its scale', input);
  const unscaled = BigInt.asIntN(bytes.length * 8, BigInt(`0x${bytes.toString('hex')}`));
  const places = Number(scale);
  if (places <= 0) return String(unscaled * 10n ** BigInt(-places));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(places + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -places)}.${digits.slice(-places)}`;
}

/** A source's numeric(10) may be our integer. */
function asNumberOf({ type: { scalar } }: Field, digits: string): Json {
  return ['Int', 'BigInt', 'Float', 'JSON'].includes(scalar) ? parseJson(digits) : digits;
}

function decodeBareDecimal(field: Field, value: Json): Json {
  if (isJsonObject(value)) return decodeDecimal(value);
  if (typeof value !== 'string') return value;
  // "1234" is Base64 too. As text, a column with decimal places would have given "1234.00".
  const hasPlaces = /,\s*[1-9]/.test(field.catalog?.type ?? '');
  if (PLAIN_DECIMAL.test(value) && !(hasPlaces && /^(\d{4})+$/.test(value))) return value;
  throw new InvalidValue(
    "may be a decimal in Base64, whose scale is only in the schema. Set the converter's schemas.enable to true, or decimal.handling.mode to string",
  );
}

/** The bits are a little-endian number, so the leading zeros are lost unless the column fixes the length. */
function decodeBits(field: Field, value: Json): string {
  const length = /^bit\((\d+)\)/.exec(field.catalog?.type ?? '')?.[1];
  if (!length)
    throw new InvalidValue('is a bit string, whose length Debezium does not send. Use a bit(n) column');
  if (typeof value === 'boolean') return value ? '1' : '0';
  const bytes = Buffer.from(String(bytesType.parse(value)), 'base64').reverse();
  return BigInt(`0x0${bytes.toString('hex')}`)
    .toString(2)
    .padStart(Number(length), '0');
}

function decodeDocument(value: Json): Json {
  try {
    return typeof value === 'string' ? parseStoredJson(value) : value;
  } catch {
    throw expected('a string that holds JSON', value);
  }
}
