import type { ColumnDetails } from '../../store/read-catalog.ts';
import { propertiesOf } from './identifiers.ts';
import type { FoundTable } from './read-tables.ts';
import { canBeSent, columnsOf, usableIndexes } from './table-keys.ts';

/** The options that a table's definition settles. Anything less sure is a note in the report. */
export interface ChosenOptions {
  readonly name?: string;
  readonly description?: string;
  readonly version?: string;
  readonly createdAt?: string;
  readonly updatedAt?: string;
  readonly callerMayChooseId?: boolean;
  readonly descriptions?: Readonly<Record<string, string>>;
}

export const CREATED_AT = /^(created|inserted)At$/;
export const UPDATED_AT = /^(updated|modified)At$/;

export function chooseOptions(table: FoundTable): ChosenOptions {
  const properties = propertiesOf(table);
  const propertyOf = (column: ColumnDetails): string => properties.get(column.name) ?? column.name;
  // Clients cannot write a column that the server sets, so it must not be one that names a row.
  const naming = [
    ...table.indexes.flatMap((index) => columnsOf(table, index).map((column) => column.name)),
    ...table.foreignKeys.flatMap((key) => key.columns),
  ];
  const theOnly = (name: RegExp, suits: (column: ColumnDetails) => boolean): string | undefined => {
    const matches = table.columns
      .filter((column) => !column.readOnly && !naming.includes(column.name) && suits(column))
      .map(propertyOf)
      .filter((property) => name.test(property));
    return matches.length === 1 ? matches[0] : undefined;
  };
  const descriptions = table.columns.flatMap((column) =>
    column.comment ? [[propertyOf(column), column.comment] as const] : [],
  );
  return {
    description: table.comment ?? undefined,
    version: theOnly(/^(version|(lock|row)Version)$/, isCounter),
    createdAt: theOnly(CREATED_AT, isInstant),
    updatedAt: theOnly(UPDATED_AT, isInstant),
    callerMayChooseId: needsCallersId(table) || undefined,
    descriptions: descriptions.length > 0 ? Object.fromEntries(descriptions) : undefined,
  };
}

function isCounter({ type, notNull, constantDefault }: ColumnDetails): boolean {
  return /^(integer|bigint)$/.test(type) && notNull && (constantDefault === '0' || constantDefault === '1');
}

function isInstant({ type }: ColumnDetails): boolean {
  return /^timestamp(\(\d\))? with time zone$/.test(type);
}

/** No row could be created otherwise. Never for a sequence, which would later run into the ids that callers chose. */
function needsCallersId(table: FoundTable): boolean {
  const indexes = usableIndexes(table).filter((index) => columnsOf(table, index).every(canBeSent));
  const primary = indexes.find((index) => index.primary);
  const columns = primary ? columnsOf(table, primary) : [];
  const generated = columns.filter(
    ({ hasDefault, type }) => hasDefault && (columns.length === 1 || type === 'uuid'),
  );
  return (
    !columns.some((column) => column.readOnly || usesSequence(column)) &&
    indexes.every((index) => columnsOf(table, index).some((column) => generated.includes(column)))
  );
}

/** Also as a part of its default, as in `'INV-' || nextval(…)`. */
function usesSequence(column: ColumnDetails): boolean {
  return column.identity !== null || /\bnextval\(/.test(column.default ?? '');
}
