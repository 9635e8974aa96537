import Big from 'big.js';
import { describeInput, expected, InvalidValue } from '../../../values/value-type.ts';
import type { DateNumbers } from '../options.ts';

export const DAY_MS = 86_400_000;

/** A count of seconds or days, as ISO text. Without `kind`, only a count that no other kind would have is read. */
export function fromDateNumber(digits: string, kind: DateNumbers | undefined): string {
  const counts = kind ?? kindBySize(digits);
  if (!counts) {
    throw new InvalidValue(
      `is ${describeInput(digits)}, a number that could count seconds, milliseconds or days. Say which with --date-numbers`,
    );
  }
  const time = counts.startsWith('excel') ? fromSerial(Number(digits), counts) : fromEpoch(digits, counts);
  if (!time) throw expected('a time from the year 1 to 9999', digits);
  return time;
}

/** A spreadsheet's count of days, which has no zone, to the millisecond. */
export function fromSerial(days: number, system: DateNumbers): string | undefined {
  // Excel counts a 29 February 1900, which never was.
  if (system === 'excel' && (days < 1 || Math.floor(days) === 60)) return undefined;
  const zero = system === 'excel1904' ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 60 ? 31 : 30);
  return toIso(zero + Math.round(days * DAY_MS))?.slice(0, -1);
}

function fromEpoch(digits: string, unit: DateNumbers): string | undefined {
  const seconds = new Big(digits).times(unit === 'seconds' ? 1 : '0.001');
  const whole = seconds.round(0, seconds.lt(0) ? Big.roundUp : Big.roundDown);
  const fraction = seconds.minus(whole).toFixed().slice(1);
  return toIso(whole.toNumber() * 1000)?.replace('.000', fraction);
}

/** Days from 1927 to 2173, seconds from 1973 to 2286, milliseconds from 2001 to 2286. */
function kindBySize(digits: string): DateNumbers | undefined {
  const length = /^[1-9]\d*/.exec(digits)?.[0].length;
  if (length === 5) return 'excel';
  if (length === 9 || length === 10) return 'seconds';
  return length === 13 ? 'milliseconds' : undefined;
}

function toIso(milliseconds: number): string | undefined {
  const text: string | null = new Date(milliseconds).toJSON();
  return text && /^\d{4}-/.test(text) ? text : undefined;
}
