import Big from 'big.js';
import { numberFromDigits } from '../../../values/exact-json.ts';
import {
  describeInput,
  expected,
  InvalidValue,
  type Scalar,
  type Value,
} from '../../../values/value-type.ts';
import type { DecimalMark } from '../options.ts';

export interface NumberStyle {
  /** The user's word, which every number must follow. */
  readonly decimal: DecimalMark | undefined;
  /** The decimal mark to read `1.234` with, and `1,234`, where the rest of the file settles it. */
  readonly settled: Readonly<Record<'.' | ',', DecimalMark | undefined>>;
  readonly mixesCurrencies: boolean;
}

type Readings = Record<DecimalMark, string | undefined>;

// Most numbers are one of these two, and need no closer look.
const PLAIN = /^-?\d+$/;
const CLEAR_POINT = /^-?\d+\.(?:\d\d?|\d{4,})$/;
const CURRENCY = /\p{Sc}/u;
const spellings: Record<DecimalMark, RegExp> = { point: spelling('\\.', ','), comma: spelling(',', '\\.') };

/** Gives plain digits, with a point. */
export function readDigits(text: string, { decimal, settled, mixesCurrencies }: NumberStyle): string {
  if (PLAIN.test(text)) return text;
  if (decimal !== 'comma' && CLEAR_POINT.test(text)) return text;
  if (mixesCurrencies && CURRENCY.test(text))
    throw new InvalidValue(`is ${describeInput(text)}, in a column with more than one currency`);
  const readings = readingsOf(text);
  const { point, comma } = readings;
  if (point === undefined && comma === undefined) throw expected('a number', text);
  // A price seldom has three decimals, so there even a point needs the file's other numbers to show it.
  const needsEvidence = text.includes(',') || CURRENCY.test(text);
  const mark =
    decimal ?? (point === comma ? 'point' : (onlyMark(readings) ?? settled[needsEvidence ? ',' : '.']));
  if (!mark) {
    throw new InvalidValue(
      `is ${describeInput(text)}, which could be ${point} or ${comma}. Say which with --decimal point or --decimal comma`,
    );
  }
  const digits = readings[mark];
  if (digits === undefined) throw expected(`a number with a decimal ${mark}, as --decimal says`, text);
  return digits;
}

/** The decimal mark that this number can only be read with. */
export function markShownBy(text: string): DecimalMark | undefined {
  if (PLAIN.test(text)) return undefined;
  return CLEAR_POINT.test(text) ? 'point' : onlyMark(readingsOf(text));
}

export function currencyOf(text: string): string | undefined {
  return CURRENCY.exec(text)?.[0];
}

/** What the field's type takes. It is the type that refuses a number that does not fit. */
export function numberInput(digits: string, scalar: Scalar): Value {
  if (scalar === 'Decimal') return digits;
  if (scalar !== 'BigInt') return numberFromDigits(digits);
  const number = new Big(digits);
  return Math.abs(number.e) < 20 ? number.toFixed() : digits;
}

function onlyMark({ point, comma }: Readings): DecimalMark | undefined {
  if ((point === undefined) === (comma === undefined)) return undefined;
  return point === undefined ? 'comma' : 'point';
}

function readingsOf(text: string): Readings {
  const tidy = text
    .replace(/[！-～]/g, (wide) => wide.normalize('NFKC'))
    .replace('−', '-')
    .replace(/^([(+-]?)\p{Sc}\s?|\s?\p{Sc}(?=\)?$)/u, '$1')
    // Accounts write a negative number in brackets, or with the sign last.
    .replace(/^\((.*)\)$|^(.*)-$/, '-$1$2');
  const read = (mark: DecimalMark): string | undefined => {
    const [, sign, whole = '', fraction = '', exponent = ''] = spellings[mark].exec(tidy) ?? [];
    // Nobody groups the digits before an exponent.
    if ((whole === '' && fraction === '') || (exponent && /\D/.test(whole))) return undefined;
    return `${sign === '-' ? '-' : ''}${whole.replace(/\D/g, '') || 0}${fraction && `.${fraction}`}${exponent}`;
  };
  return { point: read('point'), comma: read('comma') };
}

/** Thousands are grouped in threes, or as in India. */
function spelling(mark: string, group: string): RegExp {
  const grouped = [group, "['’]", '\\s'].map((gap) => `[1-9]\\d{0,2}(?:${gap}\\d{3})+`).join('|');
  const indian = group === ',' ? '|[1-9]\\d?(?:,\\d\\d)+,\\d{3}' : '';
  return new RegExp(`^([+-]?)(\\d*|${grouped}${indian})(?:${mark}(\\d*))?([eE][+-]?\\d{1,4})?$`);
}
