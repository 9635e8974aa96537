import { elementIdentity, elementsOf } from '../values/lists.ts';
import type { Value, ValueType } from '../values/value-type.ts';

/** The stored elements, duplicates included, then each new element once. */
export function union(stored: Value, sent: Value, type: ValueType): Value {
  const merged = [...elementsOf(stored)];
  const seen = identitiesOf(merged, type);
  for (const element of elementsOf(sent)) {
    const identity = elementIdentity(type, element);
    if (!seen.has(identity)) merged.push(element);
    seen.add(identity);
  }
  return merged;
}

export function difference(stored: Value, sent: Value, type: ValueType): Value {
  const unwanted = identitiesOf(elementsOf(sent), type);
  return elementsOf(stored).filter((element) => !unwanted.has(elementIdentity(type, element)));
}

function identitiesOf(elements: readonly Value[], type: ValueType): Set<string | null> {
  return new Set(elements.map((element) => elementIdentity(type, element)));
}
