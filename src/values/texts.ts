import { type EnumType, expected, InvalidValue, sameAsText, type ValueType } from './value-type.ts';

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

export interface TextTraits {
  readonly maxLength?: number;
  /** `char(n)`, where trailing spaces mean nothing. */
  readonly padded?: boolean;
  readonly ignoresCase?: boolean;
  readonly allowed?: readonly string[];
}

export function textType({ maxLength, padded, ignoresCase, allowed }: TextTraits = {}): ValueType {
  return {
    ...sameAsText,
    kind: 'value',
    scalar: 'String',
    parse(input) {
      if (typeof input !== 'string') throw expected('a string', input);
      checkStorable(input);
      if (allowed && !allowed.includes(input)) throw expected(`one of ${allowed.join(', ')}`, input);
      const text = padded ? withoutPadding(input) : input;
      if (maxLength !== undefined && isLongerThan(text, maxLength)) {
        throw expected(`at most ${maxLength} characters long`, input);
      }
      return text;
    },
    identity: ignoresCase ? (value) => String(value).toLowerCase() : String,
  };
}

export function enumType(description: EnumType): ValueType {
  return { ...textType({ allowed: description.labels }), scalar: 'Enum', enum: description };
}

/** Any type that we do not know: it travels as the database's own text. */
export const opaqueType: ValueType = { ...textType(), opaque: true };

export const uuidType: ValueType = {
  ...textType(),
  parse(input) {
    if (typeof input === 'string' && UUID.test(input)) return input.toLowerCase();
    throw expected('a UUID', input);
  },
};

export const booleanType: ValueType = {
  ...sameAsText,
  kind: 'value',
  scalar: 'Boolean',
  parse(input) {
    if (typeof input === 'boolean') return input;
    throw expected('true or false', input);
  },
  fromText: (text) => text === 'true',
};

export const bytesType: ValueType = {
  kind: 'value',
  scalar: 'Base64',
  parse(input) {
    // Buffer skips what it cannot read, which the round trip shows.
    const base64 = typeof input === 'string' ? Buffer.from(input, 'base64').toString('base64') : undefined;
    if (base64 !== undefined && base64 === input) return base64;
    throw expected('bytes in padded Base64', input);
  },
  fromText: (text) => readBytes(text).toString('base64'),
  toText: (value) => `\\x${Buffer.from(String(value), 'base64').toString('hex')}`,
  identity: String,
};

export function checkStorable(text: string): void {
  if (text.includes('\0')) throw new InvalidValue('must not contain U+0000, which PostgreSQL cannot store');
  if (!text.isWellFormed()) throw new InvalidValue('must not contain half of a surrogate pair');
}

/** PostgreSQL counts code points, and each of those is one or two of JavaScript's units. */
function isLongerThan(text: string, limit: number): boolean {
  return text.length > limit && (text.length > 2 * limit || [...text].length > limit);
}

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end -= 1;
  return text.slice(0, end);
}

/** Reads either setting of `bytea_output`. */
function readBytes(text: string): Buffer {
  if (text.startsWith('\\x')) return Buffer.from(text.slice(2), 'hex');
  const unescaped = text.replace(/\\(\\|\d{3})/g, (_escape, code: string) =>
    code === '\\' ? code : String.fromCharCode(Number.parseInt(code, 8)),
  );
  return Buffer.from(unescaped, 'latin1');
}
