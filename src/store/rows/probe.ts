import type { Field } from '../../resource/resource.ts';
import { plainTypeOf } from './columns.ts';

/**
 * `column = value` for one part of a key, spelt so that the key's index is used even on a table that has
 * no statistics yet. The planner cannot hash or merge on `any`, for which it would read the whole table.
 * It also expects one row for each tenant, and so finds every index that starts with the tenant as good
 * as the right one. Naming the first value twice makes it expect more.
 */
export function probe(column: string, value: string, keyFields: readonly Field[], position: number): string {
  // PostgreSQL has no arrays of arrays.
  if (keyFields.some((field) => plainTypeOf(field).endsWith(']'))) return `${column} = ${value}`;
  return `${column} = any(array[${position === 0 && keyFields.length > 1 ? `${value}, ${value}` : value}])`;
}
