import { camelCase } from '../../resource/names.ts';
import type { ColumnDetails, TableDetails } from '../../store/read-catalog.ts';
import { valueTypeOf } from '../../values/sql-type.ts';
import { columnsOf, namesEveryRow, usableIndexes } from './table-keys.ts';

// Latin letters that are not a plain one with an accent.
const SPELLINGS = new Map(
  Object.entries({ ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ð: 'd', þ: 'th', ı: 'i' }),
);

/** Names that a node or a filter has already, and `then`, for which the executor takes a row for a promise. */
const RESERVED = ['history', 'and', 'or', 'not', 'then'];

/** In camel case, or undefined for a name with no Latin letter to make one from. */
export function identifierFor(name: string): string | undefined {
  const spelled = name.replace(/\P{ASCII}/gu, (letter) => SPELLINGS.get(letter.toLowerCase()) ?? letter);
  const identifier = camelCase(spelled);
  return /[a-z]/i.test(identifier) ? identifier : undefined;
}

/** The first of the candidates that is free, or else the last one with a number. */
export function firstFree(candidates: readonly string[], isFree: (name: string) => boolean): string {
  let name = candidates.find(isFree);
  for (let number = 2; name === undefined; number += 1) name = [`${candidates.at(-1)}${number}`].find(isFree);
  return name;
}

/** Each column's property, which is also its GraphQL field, by the column's name. */
export function propertiesOf(table: TableDetails): Map<string, string> {
  const properties = new Map<string, string>();
  const taken = new Set<string>();
  // A column that is already called by a good name keeps it: `userId` before `user_id`.
  const rank = ({ name }: ColumnDetails): number => (identifierFor(name) === name ? 0 : 1);
  for (const column of table.columns.toSorted((left, right) => rank(left) - rank(right))) {
    const property = firstFree([preferredProperty(table, column)], (name) => !taken.has(name));
    taken.add(property);
    properties.set(column.name, property);
  }
  return properties;
}

function preferredProperty(table: TableDetails, column: ColumnDetails): string {
  const name = identifierFor(column.name) ?? `column${table.columns.indexOf(column) + 1}`;
  if (name === 'id') return canBeNodeId(table, column) ? name : 'rowId';
  return RESERVED.includes(name) || name in Object.prototype ? `${name}Value` : name;
}

/** A field called `id` is the node's, and travels as an ID. */
function canBeNodeId(table: TableDetails, column: ColumnDetails): boolean {
  const { scalar, kind } = valueTypeOf(column.type);
  const isKey = usableIndexes(table).some(
    (index) => namesEveryRow(table, index) && columnsOf(table, index).every((part) => part === column),
  );
  return isKey && kind !== 'list' && ['String', 'Int', 'BigInt'].includes(scalar);
}
