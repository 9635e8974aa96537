import { SetupError } from '../../../errors.ts';
import { InvalidValue } from '../../../values/value-type.ts';
import { DAY_MS } from './date-numbers.ts';

const MAX_CACHED_DAYS = 50_000;

/** Times here are ISO text to the second, with no offset. */
export class TimeZone {
  readonly #name: string;
  readonly #format: Intl.DateTimeFormat | undefined;
  readonly #fixedOffset: number;
  readonly #offsetsByDay = new Map<number, number>();

  /** An IANA name, or an offset such as `+05:30`. */
  constructor(name: string) {
    const isOffset = /^[+-](0\d|1[0-4]):[0-5]\d$/.test(name);
    this.#name = name;
    this.#fixedOffset = isOffset ? parseOffset(name) : 0;
    try {
      // Intl takes abbreviations too, and reads BST as Bangladesh.
      if (/^(?!UTC|GMT)[A-Z]{3}$/i.test(name)) throw new RangeError();
      if (!isOffset)
        this.#format = new Intl.DateTimeFormat('en', { timeZone: name, timeZoneName: 'longOffset' });
    } catch {
      throw new SetupError(
        `--time-zone ${name} is unknown. Use a name such as Europe/Berlin or UTC, or +05:30.`,
      );
    }
  }

  toUtc(local: string): string {
    const clock = Date.parse(`${local}Z`);
    const day = Math.floor(clock / DAY_MS);
    const [before, after] = [this.#offsetOnDay(day - 1), this.#offsetOnDay(day + 2)];
    const [offset, other] =
      before === after ? [before] : [before, after].filter((each) => this.#offsetAt(clock - each) === each);
    if (offset !== undefined && other === undefined) return toText(clock - offset);
    const happens = offset === undefined ? 'skip' : 'show twice';
    throw new InvalidValue(
      `is ${local}, which the clocks of ${this.#name} ${happens}. Write it with its offset`,
    );
  }

  fromUtc(utc: string): string {
    const instant = Date.parse(`${utc}Z`);
    return toText(instant + this.#offsetAt(instant));
  }

  /** Asking Intl takes longer than writing a row does. */
  #offsetOnDay(day: number): number {
    if (this.#offsetsByDay.size > MAX_CACHED_DAYS) this.#offsetsByDay.clear();
    const offset = this.#offsetsByDay.get(day) ?? this.#offsetAt(day * DAY_MS);
    this.#offsetsByDay.set(day, offset);
    return offset;
  }

  #offsetAt(instant: number): number {
    return this.#format ? parseOffset(this.#format.format(instant)) : this.#fixedOffset;
  }
}

function parseOffset(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+−-])(\d\d):(\d\d)(?::(\d\d))?$/.exec(text) ?? [];
  return (sign === '+' ? 1000 : -1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

function toText(milliseconds: number): string {
  return new Date(milliseconds).toISOString().slice(0, 19);
}
