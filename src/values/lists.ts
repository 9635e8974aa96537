import { expected, InvalidValue, type Value, type ValueType } from './value-type.ts';

/** The database's text for a list is a JSON array of its elements' texts; ours is an array literal. */
export function listType(element: ValueType, delimiter = ','): ValueType {
  // Other programs may have stored nulls and further dimensions, which a merge must carry along.
  const fromTexts = (text: unknown): Value => {
    if (Array.isArray(text)) return text.map(fromTexts);
    return text === null ? null : element.fromText(String(text));
  };
  const toLiteral = (value: Value): string => {
    if (value === null) return 'NULL';
    if (Array.isArray(value) && element.kind !== 'json') return type.toText(value);
    return `"${element.toText(value).replace(/["\\]/g, '\\$&')}"`;
  };
  const type: ValueType = {
    kind: 'list',
    scalar: element.scalar,
    element,
    enum: element.enum,
    opaque: element.opaque,
    parse(input) {
      if (!Array.isArray(input)) throw expected('a list', input);
      return input.map((member: unknown) => {
        if (member === null || member === undefined)
          throw new InvalidValue('must not have null among its elements');
        return element.parse(member);
      });
    },
    fromText: (text) => fromTexts(JSON.parse(text)),
    toText: (value) => `{${elementsOf(value).map(toLiteral).join(delimiter)}}`,
    identity: (value) => JSON.stringify(elementsOf(value).map((member) => elementIdentity(type, member))),
  };
  return type;
}

export function elementsOf(list: Value): readonly Value[] {
  return Array.isArray(list) ? list : [];
}

export function elementIdentity(list: ValueType, member: Value): string | null {
  return member === null ? null : (list.element ?? list).identity(member);
}
