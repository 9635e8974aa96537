import { instantType, localDateTimeType } from '../../../values/times.ts';
import { describeInput, expected, InvalidValue, type Scalar } from '../../../values/value-type.ts';
import type { DateNumbers } from '../options.ts';
import { fromDateNumber } from './date-numbers.ts';
import { type DayStyle, readDay } from './days.ts';
import type { TimeZone } from './time-zone.ts';

export interface TimeStyle extends DayStyle {
  readonly dateNumbers: DateNumbers | undefined;
  readonly timeZone: TimeZone | undefined;
}

const ISO_INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)$/;
const COMPACT = /^((?:19|20)\d{6})(?:T?(\d\d)(\d\d)(\d\d)(Z?))?$/;
const CLOCK =
  /(?:^|T|,? (?:at )?)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?(?: ?(?<half>[ap])\.?m\.?)? ?(?<zone>(?:[a-z]{1,5})?(?:[+-]\d\d?(?::?\d\d){0,2})?)$/i;
const MAX_LENGTH = 100;
const anyInstant = instantType(12);
const anyLocalTime = localDateTimeType(12);

/** Gives ISO text of the field's kind. What is no time at all comes back as it is, for the field's type to refuse. */
export function readTime(given: string, scalar: Scalar, style: TimeStyle): string {
  if (given.length > MAX_LENGTH || (scalar === 'DateTime' && ISO_INSTANT.test(given))) return given;
  const text = scalar === 'Time' ? given : withoutNumbers(given, style);
  const { day: dayText, clock, zone } = split(text.replace(/\s+/g, ' '));
  if (scalar === 'Time') return dayText === '' && clock && !zone ? clock : given;
  const day = readDay(dayText, style);
  if (!day) return given;

  const written = `${day}T${clock ?? '00:00:00'}`;
  try {
    anyLocalTime.parse(written);
  } catch {
    throw expected(`a date that exists${style.dateOrder ? ` in the order ${style.dateOrder}` : ''}`, given);
  }
  const offset = zone ? readOffset(zone, given) : undefined;
  if (scalar === 'DateTime') return offset ? written + offset : `${inZone(written, given, style, 'toUtc')}Z`;
  const isPlainDay = scalar === 'Date' && isMidnight(written);
  const local =
    offset && !isPlainDay
      ? inZone(String(anyInstant.parse(written + offset)).slice(0, -1), given, style, 'fromUtc')
      : written;
  if (scalar !== 'Date') return local;
  if (isMidnight(local)) return local.slice(0, 10);
  throw expected('a date with no time of day', given);
}

function withoutNumbers(text: string, { dateNumbers }: TimeStyle): string {
  const [, day, hour, minute, second, zone] = (!dateNumbers && COMPACT.exec(text)) || [];
  if (day) return hour ? `${day}T${hour}:${minute}:${second}${zone}` : day;
  return /^-?\d+(?:[.,]\d+)?$/.test(text) ? fromDateNumber(text.replace(',', '.'), dateNumbers) : text;
}

function split(text: string): { day: string; clock?: string; zone?: string } {
  const found = CLOCK.exec(text);
  const { hour, minute, second = '00', fraction, half, zone } = found?.groups ?? {};
  if (!found || (half && Number(hour) > 12)) return { day: text };
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour);
  const clock = `${String(hours).padStart(2, '0')}:${minute}:${second}${fraction ? `.${fraction}` : ''}`;
  return { day: text.slice(0, found.index), clock, zone };
}

function readOffset(zone: string, given: string): string {
  const offset = zone.replace(/^(?:Z|UTC|GMT)/i, '');
  if (!/^[a-z]/i.test(offset)) return offset.replace(/^([+-])(\d)(?=$|:|\d\d$)/, '$10$2') || 'Z';
  throw new InvalidValue(
    `is ${describeInput(given)}, but an abbreviation can mean several zones. Write an offset, or none and use --time-zone`,
  );
}

function inZone(time: string, given: string, { timeZone }: TimeStyle, way: 'toUtc' | 'fromUtc'): string {
  if (timeZone) return timeZone[way](time.slice(0, 19)) + time.slice(19);
  const cause = way === 'toUtc' ? 'which has no time zone' : 'an instant, but the field holds local time';
  throw new InvalidValue(
    `is ${describeInput(given)}, ${cause}. Name the zone with --time-zone, such as UTC or Europe/Berlin`,
  );
}

function isMidnight(time: string): boolean {
  return /T00:00:00(?:\.0+)?$/.test(time);
}
