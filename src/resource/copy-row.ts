import type { Value } from '../values/value-type.ts';
import type { Row } from './resource.ts';

/** A row to add to. A spread would give each copy a hidden class of its own, and fill the heap with them. */
export function copyRow(row: Row, changes?: Row): Record<string, Value> {
  return Object.assign({}, row, changes);
}
