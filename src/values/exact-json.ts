import { randomUUID } from 'node:crypto';
import Big from 'big.js';

export type Json = null | boolean | number | string | ExactNumber | readonly Json[] | JsonObject;
export type JsonObject = { readonly [key: string]: Json };

// Node 20's JSON can neither read nor write a number's own digits, so they pass through it as marked
// strings. The mark is random, so that no user's string can pose as one.
const MARK = `${randomUUID()}:`;
const MARKED = new RegExp(`"${MARK}([^"]+)"`, 'g');
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/g;
const MAY_LOSE_DIGITS = /(?:^|[:,[])\s*-?(?:[\d.]{16}|[\d.]+[eE])/;
const MAY_LOSE_SPELLING = /(?:^|[:,[])\s*-?(?:[\d.]{16}|\d+[.eE])/;

let marksWritten: number | undefined;

/** A JSON number that a JavaScript number cannot carry unchanged, such as 9007199254740993. */
export class ExactNumber {
  readonly digits: string;

  constructor(digits: string) {
    this.digits = digits;
  }

  toJSON(): string | number {
    if (marksWritten === undefined) return fitsDouble(this.digits) ? Number(this.digits) : this.digits;
    marksWritten += 1;
    return MARK + this.digits;
  }
}

export function numberFromDigits(digits: string): number | ExactNumber {
  return fitsDouble(digits) ? Number(digits) : new ExactNumber(digits);
}

/** False only for a text in which `parseJson` can find no `ExactNumber`. */
export function mayLoseDigits(text: string): boolean {
  return MAY_LOSE_DIGITS.test(text);
}

/** `JSON.parse` that rounds no number. */
export function parseJson(text: string): Json {
  return mayLoseDigits(text) ? parseKeeping(text, (digits) => !fitsDouble(digits)) : JSON.parse(text);
}

/** Keeps spellings such as `1.50` too, so that a merge leaves the rest of a stored document as it is. */
export function parseStoredJson(text: string): Json {
  if (!MAY_LOSE_SPELLING.test(text)) return JSON.parse(text);
  return parseKeeping(text, (digits) => String(Number(digits)) !== digits || !fitsDouble(digits));
}

/** `JSON.stringify` that writes an `ExactNumber` as the number that it is. */
export function stringifyJson(value: unknown): string {
  marksWritten = 0;
  try {
    const text = JSON.stringify(value);
    return marksWritten > 0 ? text.replace(MARKED, '$1') : text;
  } finally {
    marksWritten = undefined;
  }
}

/** One text for all spellings of a value: keys in order, numbers in their shortest form. */
export function canonicalJson(value: unknown): string {
  if (value instanceof ExactNumber) return new Big(value.digits).toString();
  if (typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join()}]`;
  if (!isJsonObject(value)) return JSON.stringify(value) ?? 'null';
  const members = Object.keys(value)
    .filter((key) => value[key] !== undefined)
    .sort()
    .map((key) => `${JSON.stringify(key)}:${canonicalJson(value[key])}`);
  return `{${members.join()}}`;
}

export function isJsonObject(value: unknown): value is JsonObject {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Stops at the limit, so it is safe on a value of any depth. */
export function nestsDeeperThan(value: unknown, limit: number): boolean {
  if (!Array.isArray(value) && !isJsonObject(value)) return false;
  return limit === 0 || Object.values(value).some((member) => nestsDeeperThan(member, limit - 1));
}

function fitsDouble(digits: string): boolean {
  const number = Number(digits);
  return (
    Math.abs(number) <= Number.MAX_SAFE_INTEGER && (String(number) === digits || new Big(digits).eq(number))
  );
}

function parseKeeping(text: string, mustKeep: (digits: string) => boolean): Json {
  // Parsed first as it is, so that marking cannot turn invalid JSON into valid JSON.
  const plain: Json = JSON.parse(text);
  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    token.startsWith('"') || !mustKeep(token) ? token : `"${MARK}${token}"`,
  );
  if (marked.length === text.length) return plain;
  return JSON.parse(marked, (_key, value: unknown) =>
    typeof value === 'string' && value.startsWith(MARK) ? new ExactNumber(value.slice(MARK.length)) : value,
  );
}
