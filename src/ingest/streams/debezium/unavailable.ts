import type { Json } from '../../../values/exact-json.ts';

const PLACEHOLDER = '__debezium_unavailable_value';
const BYTES = Buffer.from(PLACEHOLDER);
// Java's UUID.nameUUIDFromBytes of those bytes.
const AS_UUID = 'b68a35a7-17ad-35b3-af2a-ae46edb4545a';
const HSTORE = JSON.stringify({ [PLACEHOLDER]: PLACEHOLDER });

const texts = new Set([PLACEHOLDER, BYTES.toString('base64'), HSTORE]);
const structures = new Set(
  [[PLACEHOLDER], [BYTES.toString('base64')], [AS_UUID], [...BYTES], JSON.parse(HSTORE)].map((form) =>
    JSON.stringify(form),
  ),
);

/** PostgreSQL leaves a large value out of an update that did not change it. Debezium's stand-in has the column's type. */
export function isUnavailable(value: Json): boolean {
  if (typeof value === 'string') return texts.has(value);
  return typeof value === 'object' && value !== null && structures.has(JSON.stringify(value));
}
