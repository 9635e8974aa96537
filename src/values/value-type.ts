import { ExactNumber, type Json } from './exact-json.ts';

/** A column's value in the form that it has in the API. `null` is SQL's NULL. */
export type Value = Json;

/** Decides which merge strategies apply. */
export type ValueKind = 'value' | 'number' | 'time' | 'list' | 'json';

export type Scalar =
  | 'String'
  | 'Boolean'
  | 'Int'
  | 'Float'
  | 'BigInt'
  | 'Decimal'
  | 'DateTime'
  | 'LocalDateTime'
  | 'Date'
  | 'Time'
  | 'Base64'
  | 'JSON'
  | 'Enum';

/** All that the product knows about a PostgreSQL type. No method is ever given `null`. */
export interface ValueType {
  readonly kind: ValueKind;
  /** How one value travels; for a list, how each element does. */
  readonly scalar: Scalar;
  readonly element?: ValueType;
  readonly enum?: EnumType;
  /** Only the database can check such a value and give its proper spelling. */
  readonly opaque?: boolean;
  /** Checks a caller's value, and gives it as the column would give it back. Throws `InvalidValue`. */
  parse(input: unknown): Value;
  fromText(text: string): Value;
  toText(value: Value): string;
  /** The same text for values that the column counts as equal. */
  identity(value: Value): string;
  compare?(left: Value, right: Value): number;
  /** Throws `InvalidValue` when the sum does not fit the column. */
  add?(left: Value, right: Value): Value;
}

export interface EnumType {
  readonly name: string;
  readonly labels: readonly string[];
}

/** Its message continues a sentence that starts with the field's name. */
export class InvalidValue extends Error {}

export function expected(what: string, input: unknown): InvalidValue {
  return new InvalidValue(`must be ${what}, but got ${describeInput(input)}`);
}

export function isSameValue(type: ValueType, left: Value, right: Value): boolean {
  if (left === right) return true;
  if (left === null || right === null) return false;
  if (Array.isArray(left) && Array.isArray(right) && left.length !== right.length) return false;
  return type.identity(left) === type.identity(right);
}

export function textOf(type: ValueType, value: Value): string | null {
  return value === null ? null : type.toText(value);
}

/** The members shared by every type whose values are the column's own text. */
export const sameAsText = { fromText: String, toText: String, identity: String } as const;

export function describeInput(input: unknown): string {
  if (Array.isArray(input)) return 'a list';
  if (input instanceof ExactNumber) return shorten(input.digits);
  if (typeof input === 'object' && input !== null) return 'an object';
  return typeof input === 'string' ? JSON.stringify(shorten(input)) : String(input);
}

function shorten(text: string): string {
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}
