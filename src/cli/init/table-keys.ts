import { identifiersIn, isPlainColumn } from '../../resource/names.ts';
import type { ColumnDetails, TableDetails } from '../../store/read-catalog.ts';
import { valueTypeOf } from '../../values/sql-type.ts';

export type Index = TableDetails['indexes'][number];

/** PostgreSQL refuses ON CONFLICT on columns that a deferrable constraint covers, whatever else covers them. */
export function usableIndexes(table: TableDetails): Index[] {
  const signature = (index: Index): string => JSON.stringify(index.expressions.toSorted());
  const deferred = table.indexes.filter((index) => index.deferrable).map(signature);
  return table.indexes.filter((index) => !deferred.includes(signature(index)));
}

export function columnsOf(table: TableDetails, { expressions }: Index): ColumnDetails[] {
  const names = new Set(expressions.flatMap(identifiersIn));
  return [...names].flatMap((name) => table.columns.filter((column) => column.name === name));
}

/** On whole columns, and over all rows. */
export function isPlain({ predicate, expressions }: Index): boolean {
  return predicate === null && expressions.every(isPlainColumn);
}

/** Every row has a value for such a key, so a node's id can be made from it. */
export function namesEveryRow(table: TableDetails, index: Index): boolean {
  return isPlain(index) && columnsOf(table, index).every((column) => column.notNull && canBeSent(column));
}

/** A whole document is no key that a client could send. */
export function canBeSent({ type }: ColumnDetails): boolean {
  return valueTypeOf(type).kind !== 'json';
}

export function whyNoKey(table: TableDetails): string | undefined {
  if (usableIndexes(table).some((index) => namesEveryRow(table, index))) return undefined;
  if (table.indexes.length === 0) return 'It has no primary key or unique index. Add one.';
  if (table.indexes.some((index) => namesEveryRow(table, index))) {
    return 'Its key is deferrable, so it cannot settle a race between upserts. Make it NOT DEFERRABLE.';
  }
  return 'No key names every row: each is nullable, partial, on an expression or on JSON. Add a primary key.';
}
