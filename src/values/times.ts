import { expected, type Scalar, sameAsText, type Value, type ValueType } from './value-type.ts';

const DAY = /(?<day>\d{4}-\d\d-\d\d)/.source;
const CLOCK = /(?<clock>(?:[01]\d|2[0-3]):[0-5]\d)(?::(?<seconds>[0-5]\d)(?:\.(?<fraction>\d{1,12}))?)?/
  .source;
const OFFSET = /(?:Z|(?<sign>[+-])(?<offset>[01]\d(?::?[0-5]\d(?::[0-5]\d)?)?))/.source;
const INSTANT = new RegExp(`^${DAY}[T ]${CLOCK}${OFFSET}$`, 'i');
const LOCAL = new RegExp(`^${DAY}[T ]${CLOCK}$`, 'i');
const DATE = new RegExp(`^${DAY}$`);
const TIME = new RegExp(`^${CLOCK}$`);

type Parts = Partial<Record<'day' | 'clock' | 'seconds' | 'fraction' | 'sign' | 'offset', string>>;

export function instantType(precision = 6): ValueType {
  const example = 'a time with its offset, such as "2026-03-01T08:00:00Z"';
  return {
    ...timeType('DateTime', example, precision, readInstant),
    // The database answers in its session's zone.
    fromText: (text) => (text.endsWith('+00:00') ? `${text.slice(0, -6)}Z` : (readInstant(text) ?? text)),
  };
}

export function localDateTimeType(precision = 6): ValueType {
  return timeType(
    'LocalDateTime',
    'a time with no offset, such as "2026-03-01T08:00:00"',
    precision,
    (text) => {
      const parts: Parts | undefined = LOCAL.exec(text)?.groups;
      return parts && isRealDay(parts) ? `${parts.day}T${clockOf(parts)}` : undefined;
    },
  );
}

export function timeOfDayType(precision = 6): ValueType {
  return timeType('Time', 'a time of day, such as "08:00:00"', precision, (text) => {
    const parts: Parts | undefined = TIME.exec(text)?.groups;
    return text === '24:00:00' ? text : parts && clockOf(parts);
  });
}

export const dateType: ValueType = timeType('Date', 'a date, such as "2026-03-01"', 0, (text) => {
  const parts: Parts | undefined = DATE.exec(text)?.groups;
  return parts && isRealDay(parts) ? text : undefined;
});

function timeType(
  scalar: Scalar,
  example: string,
  precision: number,
  read: (text: string) => string | undefined,
): ValueType {
  return {
    ...sameAsText,
    kind: 'time',
    scalar,
    parse(input) {
      if (scalar !== 'Time' && (input === 'infinity' || input === '-infinity')) return input;
      const time = typeof input === 'string' ? read(input) : undefined;
      if (time === undefined) throw expected(example, input);
      if ((/\.(\d+)/.exec(time)?.[1]?.length ?? 0) > precision) {
        throw expected(`a time with at most ${precision} decimal places of a second`, input);
      }
      return time;
    },
    compare(left, right) {
      const [first, second] = [sortable(left), sortable(right)];
      return first === second ? 0 : first < second ? -1 : 1;
    },
  };
}

function readInstant(text: string): string | undefined {
  const parts: Parts | undefined = INSTANT.exec(text)?.groups;
  if (!parts || !isRealDay(parts)) return undefined;
  if (parts.offset === undefined) return `${parts.day}T${clockOf(parts)}Z`;
  const [hours = 0, minutes = 0, seconds = 0] = parts.offset.match(/\d\d/g)?.map(Number) ?? [];
  const offset = (parts.sign === '-' ? -1000 : 1000) * (hours * 3600 + minutes * 60 + seconds);
  const utc = new Date(
    Date.parse(`${parts.day}T${parts.clock}:${parts.seconds ?? '00'}Z`) - offset,
  ).toISOString();
  return /^(?!0000)\d/.test(utc) ? `${utc.slice(0, 19)}${fractionOf(parts)}Z` : undefined;
}

/** `Date` reads 30 February as 2 March, which the round trip shows. */
function isRealDay({ day = '' }: Parts): boolean {
  const date = new Date(`${day}T00:00:00Z`);
  return date.getUTCFullYear() > 0 && date.getUTCDate() === Number(day.slice(8));
}

function clockOf(parts: Parts): string {
  return `${parts.clock}:${parts.seconds ?? '00'}${fractionOf(parts)}`;
}

function fractionOf({ fraction = '' }: Parts): string {
  const significant = fraction.replace(/0+$/, '');
  return significant && `.${significant}`;
}

/** Times in our spelling sort as text. Stored ones outside the years 1 to 9999 go to either end. */
function sortable(value: Value): string {
  const text = String(value);
  if (text === 'infinity') return '~~';
  if (text === '-infinity') return '';
  if (text.endsWith(' BC')) return '!';
  return /^\d{5}/.test(text) ? `~${text}` : text.replace('Z', '');
}
