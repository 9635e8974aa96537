import { parseJson } from '../values/exact-json.ts';
import { expected, type Value } from '../values/value-type.ts';
import type { Field, Resource, Row } from './resource.ts';

/** The primary key's value as text; for a composite key, its parts as one opaque string. */
export function nodeIdOf({ primaryKey }: Resource, row: Row): string {
  const parts = primaryKey.fields.map(({ name, type }) =>
    type.kind === 'list' ? JSON.stringify(row[name]) : String(row[name]),
  );
  return parts.length === 1 ? String(parts[0]) : Buffer.from(JSON.stringify(parts)).toString('base64url');
}

/** The primary key's values, in the order of its fields. Throws `InvalidValue`. */
export function parseNodeId({ primaryKey, name }: Resource, id: unknown): Value[] {
  const { fields } = primaryKey;
  const parts = fields.length === 1 ? [id] : readJson(Buffer.from(String(id), 'base64url').toString());
  if (!Array.isArray(parts) || parts.length !== fields.length) throw expected(`the id of one ${name}`, id);
  return fields.map((field, position) => field.type.parse(inputFromText(field, parts[position])));
}

/** Ids, tenants and query strings are text whatever the column's type. Gives input for `type.parse`. */
export function inputFromText({ type }: Field, text: unknown): unknown {
  if (typeof text !== 'string')
    return type.scalar === 'String' && typeof text === 'number' ? String(text) : text;
  const isText = type.kind !== 'list' && !['Int', 'Float', 'Boolean'].includes(type.scalar);
  return isText ? text : (readJson(text) ?? text);
}

function readJson(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}
