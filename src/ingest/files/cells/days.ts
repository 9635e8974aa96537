import { describeInput, InvalidValue } from '../../../values/value-type.ts';
import type { DateOrder } from '../options.ts';

export interface DayStyle {
  /** The user's word, which every date must follow. */
  readonly dateOrder: DateOrder | undefined;
  /** What the column's other dates show, for those that could be read either way. */
  readonly shownOrder: DateOrder | undefined;
}

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const YEAR_FIRST = /^(\d{4})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)日?|(\d\d)(\d\d))$/;
const YEAR_LAST = /^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)(?!\d)/;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const DAY_MONTH =
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[ /-]?(?<month>[a-z]{3,9})\.?,?[ /-]?(?<year>\d{4}|\d\d)$/i;
const MONTH_DAY = /^(?<month>[a-z]{3,9})\.?[ -](?<day>\d\d?)(?:st|nd|rd|th)?,?[ -](?<year>\d{4})$/i;

/** Gives `2026-03-04`, or nothing for what is no date. Whether the day exists is for the field's type to say. */
export function readDay(text: string, style: DayStyle): string | undefined {
  const iso = YEAR_FIRST.exec(text);
  if (iso) return join(iso[1], iso[2] ?? iso[4], iso[3] ?? iso[5]);

  const [whole, first, second, last] = YEAR_LAST.exec(text) ?? [];
  if (whole === text) {
    if (last?.length === 2) requireOrder(text, style);
    const settled =
      style.dateOrder ?? orderShownBy(text) ?? (Number(first) === Number(second) ? 'dmy' : style.shownOrder);
    if (settled === 'ymd') return last?.length === 2 ? join(first, second, last) : undefined;
    if (settled) return settled === 'dmy' ? join(last, second, first) : join(last, first, second);
    throw new InvalidValue(
      `is ${describeInput(text)}, which is ambiguous: the day or the month could be first. Say which with --date-order dmy or --date-order mdy`,
    );
  }

  const bare = text.replace(WEEKDAY, '');
  const { day, month = '', year } = (DAY_MONTH.exec(bare) ?? MONTH_DAY.exec(bare))?.groups ?? {};
  const number = MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
  if (!year || number === 0) return undefined;
  if (year.length === 2 && requireOrder(text, style) === 'ymd') return join(day, String(number), year);
  return join(year, String(number), day);
}

/** The order that the date at the start of this text can only be read in. */
export function orderShownBy(text: string): DateOrder | undefined {
  const [, first, second, year] = YEAR_LAST.exec(text) ?? [];
  if (year?.length !== 4 || Number(first) > 12 === Number(second) > 12) return undefined;
  return Number(first) > 12 ? 'dmy' : 'mdy';
}

function requireOrder(text: string, { dateOrder }: DayStyle): DateOrder {
  if (dateOrder) return dateOrder;
  throw new InvalidValue(
    `is ${describeInput(text)}, which is ambiguous: its year has two digits. Give the order with --date-order dmy, mdy or ymd`,
  );
}

/** A year of two digits is from 1969 to 2068, as in POSIX. */
function join(year = '', month = '', day = ''): string {
  const century = year.length === 4 ? '' : Number(year) < 69 ? '20' : '19';
  return `${century}${year.padStart(2, '0')}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
}
