import { parse } from 'csv-parse/sync';
import { type Json, parseJson } from '../../../values/exact-json.ts';
import { describeInput, InvalidValue } from '../../../values/value-type.ts';

const SEPARATORS = [',', ';', '|', '\n'];

export function readJson(text: string): Json {
  try {
    return parseJson(text);
  } catch {
    throw new InvalidValue(`must be JSON, such as {"size": "L"}, but got ${describeInput(text)}`);
  }
}

/** A JSON array, PostgreSQL's `{a,b}`, or members with a separator between them. */
export function splitList(text: string, separator: string | undefined): readonly Json[] {
  try {
    const json = text.startsWith('[') && parseJson(text);
    if (Array.isArray(json)) return json;
    if (separator === undefined && /^\{.*\}$/s.test(text)) return splitArrayLiteral(text);
  } catch {
    if (separator === undefined) {
      throw new InvalidValue(
        `is ${describeInput(text)}, which starts like a list in JSON but is not one. If it is plain text, give --list-separator`,
      );
    }
  }
  const [found, other] =
    separator === undefined ? SEPARATORS.filter((each) => text.includes(each)) : [separator];
  if (other !== undefined) {
    throw new InvalidValue(
      `is ${describeInput(text)}, which could be split at ${JSON.stringify(found)} or at ${JSON.stringify(other)}. Say which with --list-separator`,
    );
  }
  return (found === undefined ? [text] : text.split(found)).map((member) => member.trim()).filter(Boolean);
}

function splitArrayLiteral(text: string): Json[] {
  const cast = (member: string, { quoting }: { quoting: boolean }): string | null =>
    !quoting && member.toUpperCase() === 'NULL' ? null : member;
  return parse(text.slice(1, -1), { escape: '\\', trim: true, cast }).flat();
}
