import { canonicalJson, ExactNumber, isJsonObject, parseStoredJson, stringifyJson } from './exact-json.ts';
import { checkStorable } from './texts.ts';
import { expected, InvalidValue, type Value, type ValueType } from './value-type.ts';

export const documentType: ValueType = {
  kind: 'json',
  scalar: 'JSON',
  parse(input) {
    checkDocument(input);
    return input;
  },
  fromText: parseStoredJson,
  toText: stringifyJson,
  identity: canonicalJson,
};

function checkDocument(input: unknown): asserts input is Value {
  if (input === null || typeof input === 'boolean' || input instanceof ExactNumber) return;
  if (typeof input === 'string') {
    checkStorable(input);
  } else if (typeof input === 'number') {
    if (!(Math.abs(input) <= Number.MAX_SAFE_INTEGER)) {
      throw new InvalidValue(
        `holds ${input}, which may have been rounded on its way here; send it as a string`,
      );
    }
  } else if (Array.isArray(input)) {
    for (const element of input) checkDocument(element);
  } else if (isJsonObject(input)) {
    for (const [key, member] of Object.entries(input)) {
      checkStorable(key);
      checkDocument(member);
    }
  } else {
    throw expected('made of JSON values', input);
  }
}
