import type { Field } from '../../../resource/resource.ts';
import type { Json, JsonObject } from '../../../values/exact-json.ts';
import { bigIntType } from '../../../values/numbers.ts';
import { InvalidValue } from '../../../values/value-type.ts';

/** In nanoseconds. */
const MICRO = 1000n;
const MILLI = 1000n * MICRO;
const SECOND = 1000n * MILLI;
const DAY = 86_400n * SECOND;
const YEAR_1 = -719_162n * DAY;
const YEAR_10000 = 2_932_897n * DAY;

interface Encoding {
  readonly of: 'date' | 'time' | 'timestamp' | 'duration';
  readonly unit: bigint;
}

/** By the last part of the schema's name, which Debezium's types and Kafka Connect's share. */
const encodings = new Map<string, Encoding>([
  ['Date', { of: 'date', unit: DAY }],
  ['Time', { of: 'time', unit: MILLI }],
  ['MicroTime', { of: 'time', unit: MICRO }],
  ['NanoTime', { of: 'time', unit: 1n }],
  ['Timestamp', { of: 'timestamp', unit: MILLI }],
  ['MicroTimestamp', { of: 'timestamp', unit: MICRO }],
  ['NanoTimestamp', { of: 'timestamp', unit: 1n }],
  ['MicroDuration', { of: 'duration', unit: MICRO }],
]);

/** The counts that stand for infinity and -infinity: in days, milliseconds, microseconds and nanoseconds. */
const infinities = new Map<bigint, readonly bigint[]>([
  [DAY, [-2_147_472_692n, -2_147_472_691n]],
  [MILLI, [9_223_372_036_825_200n, -9_223_372_036_832_400n]],
  [MICRO, [9_223_372_036_825_200_000n, -9_223_372_036_832_400_000n]],
  [1n, [2n ** 63n - 1n, -(2n ** 63n)]],
]);

/** For a field that holds a date, a time or an interval. Throws `InvalidValue`. */
export function decodeTime(field: Field, value: Json, schema: JsonObject | undefined): Json {
  const { scalar, kind } = field.type;
  const zone = scalar === 'DateTime' ? 'Z' : '';
  // time.precision.mode=isostring puts a Z after dates and local times too.
  if (typeof value === 'string') return kind === 'time' ? value.replace(/Z$/, zone) : value;

  const encoding = schema && encodings.get(String(schema.name).replace(/.*\./, ''));
  if (schema && !encoding) return value;
  const count = BigInt(String(bigIntType.parse(value)));
  const { of, unit } = encoding ?? assumedEncoding(field, count);
  if (of === 'duration') return `${count} microseconds`;
  if (of === 'time' && count * unit === DAY) return '24:00:00';
  const [positive, negative] = infinities.get(unit) ?? [];
  if (count === positive) return 'infinity';
  if (count === negative) return '-infinity';

  const nanoseconds = count * unit;
  if (of === 'time' && (nanoseconds < 0n || nanoseconds > DAY))
    throw new InvalidValue('is not a time of day');
  const [day = '', clock = ''] = toDayAndClock(nanoseconds);
  return of === 'date' ? day : of === 'time' ? clock : `${day}T${clock}${zone}`;
}

/** With no schema: the connector's default mode, which counts milliseconds for a column of up to 3 decimal places. */
function assumedEncoding({ type, catalog }: Field, count: bigint): Encoding {
  if (type.kind !== 'time') return { of: 'duration', unit: MICRO };
  if (type.scalar === 'Date') return { of: 'date', unit: DAY };
  const [of, start, end] =
    type.scalar === 'Time' ? (['time', 0n, DAY] as const) : (['timestamp', YEAR_1, YEAR_10000] as const);
  if (infinities.get(MILLI)?.includes(count)) return { of, unit: MILLI };
  if (count === 0n || count * MILLI < start || count * MILLI > end) return { of, unit: MICRO };
  if (/\([0-3]\)/.test(catalog?.type ?? '')) return { of, unit: MILLI };
  throw new InvalidValue(
    "could count milliseconds or microseconds. Set the converter's schemas.enable to true, or time.precision.mode to isostring",
  );
}

function toDayAndClock(nanoseconds: bigint): string[] {
  if (nanoseconds < YEAR_1 || nanoseconds >= YEAR_10000)
    throw new InvalidValue('is outside the years 1 to 9999');
  const fraction = (nanoseconds - YEAR_1) % SECOND;
  const whole = new Date(Number((nanoseconds - fraction) / MILLI)).toISOString().slice(0, 19);
  return `${whole}.${String(fraction).padStart(9, '0')}`.split('T');
}
