import Big from 'big.js';
import { ExactNumber } from './exact-json.ts';
import { expected, InvalidValue, sameAsText, type Value, type ValueType } from './value-type.ts';

const DECIMAL = /^[+-]?(?:\d+(?:\.(\d*))?|\.(\d+))(?:[eE]([+-]?\d{1,6}))?$/;
/** Spelt as an unconstrained numeric would give it back, which most numbers are. */
const PLAIN_DECIMAL = /^(?:0|-?[1-9]\d{0,30})(?:\.\d{1,30})?$/;
const NOT_FINITE = /^(?:NaN|-?Infinity)$/;
// What PostgreSQL's unconstrained numeric can hold.
const MAX_WHOLE_DIGITS = 131_072;
const MAX_SCALE = 16_383;

export function integerType(bits: 16 | 32): ValueType {
  const bound = 2 ** (bits - 1);
  const parse = (input: unknown): number => {
    if (typeof input === 'number' && Number.isInteger(input) && input >= -bound && input < bound)
      return input || 0;
    throw expected(`a whole number from ${-bound} to ${bound - 1}`, input);
  };
  return {
    ...sameAsText,
    kind: 'number',
    scalar: 'Int',
    parse,
    fromText: Number,
    compare: (left, right) => Number(left) - Number(right),
    add: (left, right) => asSum(parse, Number(left) + Number(right)),
  };
}

export const bigIntType: ValueType = {
  ...sameAsText,
  kind: 'number',
  scalar: 'BigInt',
  parse(input) {
    const digits = digitsOf(input);
    if (digits !== undefined && /^[+-]?\d{1,19}$/.test(digits)) {
      const whole = BigInt(digits);
      if (BigInt.asIntN(64, whole) === whole) return String(whole);
    }
    throw expected('a whole number of at most 64 bits, best sent as a string', input);
  },
  compare: (left, right) => Number(BigInt(String(left)) - BigInt(String(right))),
  add: (left, right) => asSum(bigIntType.parse, BigInt(String(left)) + BigInt(String(right))),
};

export function floatType(bits: 32 | 64): ValueType {
  const round = bits === 32 ? shortestSingle : Number;
  const parse = (input: unknown): number => {
    const number = input instanceof ExactNumber ? Number(input.digits) : input;
    if (typeof number !== 'number' || !Number.isFinite(number)) throw expected('a finite number', input);
    if (round(number) !== number)
      throw expected('a number that single precision can hold (about 7 digits)', input);
    return number || 0;
  };
  return {
    ...sameAsText,
    kind: 'number',
    scalar: 'Float',
    parse,
    fromText: Number,
    compare: (left, right) => Number(left) - Number(right),
    add: (left, right) => asSum(parse, round(Number(left) + Number(right))),
  };
}

export function decimalType(precision?: number, scale = 0): ValueType {
  const parse = (input: unknown): string => {
    const digits = digitsOf(input);
    if (precision === undefined && digits && PLAIN_DECIMAL.test(digits)) return digits;
    const parts = digits === undefined ? null : DECIMAL.exec(digits);
    if (!parts) throw expected('a decimal number, such as "19.99"', input);
    const number = new Big(parts[0].replace('+', ''));
    if (precision === undefined) {
      const ownScale = Math.max(0, (parts[1] ?? parts[2] ?? '').length - Number(parts[3] ?? 0));
      if (number.e >= MAX_WHOLE_DIGITS || ownScale > MAX_SCALE) throw new InvalidValue('has too many digits');
      return number.toFixed(ownScale);
    }
    if (!number.eq(0) && number.e >= precision - scale) {
      throw expected(`a number with at most ${precision - scale} digits before the point`, input);
    }
    if (!number.round(scale).eq(number))
      throw expected(`a number with at most ${scale} decimal places`, input);
    return number.toFixed(Math.max(scale, 0));
  };
  return {
    ...sameAsText,
    kind: 'number',
    scalar: 'Decimal',
    parse,
    identity: (value) => withoutTrailingZeros(String(value)),
    compare: (left, right) => toBig(left).cmp(toBig(right)),
    add: (left, right) =>
      asSum(
        parse,
        toBig(left)
          .plus(toBig(right))
          .toFixed(Math.max(scaleOf(left), scaleOf(right))),
      ),
  };
}

function asSum(parse: ValueType['parse'], sum: unknown): Value {
  try {
    return parse(sum);
  } catch {
    throw new InvalidValue('would be out of the range of its column after this increment');
  }
}

/** A plain number beyond 2^53 has no digits to give: whoever parsed it may have rounded it. */
function digitsOf(input: unknown): string | undefined {
  if (typeof input === 'string' || typeof input === 'bigint') return String(input);
  if (typeof input === 'number' && Math.abs(input) <= Number.MAX_SAFE_INTEGER) return String(input);
  return input instanceof ExactNumber ? input.digits : undefined;
}

/** The number that PostgreSQL prints for a `real`: the shortest that reads back as the same one. */
function shortestSingle(number: number): number {
  const single = Math.fround(number);
  for (let digits = 1; digits < 9; digits += 1) {
    const short = Number(single.toPrecision(digits));
    if (Math.fround(short) === single) return short;
  }
  return Number(single.toPrecision(9));
}

function toBig(value: Value): Big {
  if (NOT_FINITE.test(String(value)))
    throw new InvalidValue('holds no finite number, so it can only be replaced');
  return new Big(String(value));
}

function scaleOf(value: Value): number {
  return String(value).split('.')[1]?.length ?? 0;
}

function withoutTrailingZeros(digits: string): string {
  if (!digits.includes('.')) return digits;
  let end = digits.length;
  while (digits[end - 1] === '0') end -= 1;
  return digits.slice(0, digits[end - 1] === '.' ? end - 1 : end);
}
