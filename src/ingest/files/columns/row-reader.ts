import { type Options, strategyFor } from '../../../engine/plan/plan-options.ts';
import { invalidInput, UpsertError } from '../../../errors.ts';
import { isJsonObject, type JsonObject } from '../../../values/exact-json.ts';
import { describeInput, type Value } from '../../../values/value-type.ts';
import { type Cell, cellText, type TableRow } from '../formats/table.ts';
import type { CellOptions } from '../options.ts';
import { describeKey } from '../report.ts';
import { type ColumnReader, dataReader, keyReader } from './column-reader.ts';
import type { Layout, ReferenceLayout, RowLayout } from './layout.ts';
import type { Survey } from './survey.ts';

/** A row of the file, as an item for the engine or the reason why it is none. */
export interface FileRow {
  readonly line: number;
  /** For the report, as the file spells it. */
  readonly key: string;
  /** Also for a row that fails, if its key could be read. */
  readonly where: JsonObject | undefined;
  readonly item: JsonObject | UpsertError;
}

type Readers = readonly (readonly [name: string, read: ColumnReader])[];

/** Settles once what is the same for every row. */
export function createRowReader(
  layout: Layout,
  survey: Survey,
  merging: Options,
  options: CellOptions,
): (row: TableRow) => FileRow {
  const readersOf = (
    { where, data }: RowLayout,
    layers: readonly Options[],
  ): Record<'where' | 'data', Readers> => ({
    where: where.map((column) => [
      column.field.name,
      keyReader(column, survey.styleOf(column.position), options),
    ]),
    data: data.map((column) => {
      const { name, type, strategy } = column.field;
      const chosen = strategyFor(name, type.kind, layers, strategy);
      return [name, dataReader(column, chosen, survey.styleOf(column.position), options)];
    }),
  });

  const referenceReader = ({ reference, wholeAt, row }: ReferenceLayout): ColumnReader => {
    const readers = row && readersOf(row, []);
    const clears = options.empty !== 'keep' && reference.links.every(([field]) => field.nullable);
    return (cells) => {
      const whole = wholeAt === undefined ? undefined : cells[wholeAt];
      if (isJsonObject(whole) || (whole && typeof whole !== 'object')) return whole;
      if (!readers || [...row.where, ...row.data].every(({ position }) => cells[position] === undefined))
        return whole !== undefined && clears ? null : undefined;
      const [where, data] = [readAll(readers.where, cells), readAll(readers.data, cells)];
      const isEmpty = (value: Value): boolean =>
        value === null || value === '' || (Array.isArray(value) && value.length === 0);
      if ([...Object.values(where), ...Object.values(data)].every(isEmpty)) return clears ? null : undefined;
      return Object.keys(data).length > 0 ? { where, data } : ({ where } as JsonObject);
    };
  };

  const own = readersOf(layout, [merging]);
  const data: Readers = [
    ...own.data,
    ...layout.references.map((each) => [each.reference.name, referenceReader(each)] as const),
  ];
  const { versionAt } = layout;

  return ({ line, cells, problem }) => {
    const key = describeKey(layout.where.map(({ path, position }) => [path, cellText(cells[position])]));
    if (problem) return { line, key, where: undefined, item: invalidInput(undefined, problem) };
    let where: JsonObject | undefined;
    try {
      where = readAll(own.where, cells);
      const item: Record<string, Value> = { where, data: readAll(data, cells) };
      if (versionAt !== undefined) item.mergeOptions = { ifVersion: readVersion(cells[versionAt]) };
      return { line, key, where, item };
    } catch (error) {
      if (error instanceof UpsertError) return { line, key, where, item: error };
      throw error;
    }
  };
}

function readAll(readers: Readers, cells: readonly Cell[]): JsonObject {
  const values: Record<string, Value> = {};
  for (const [name, read] of readers) {
    const value = read(cells);
    if (value !== undefined) values[name] = value;
  }
  return values;
}

/** A row that was added to an export has no version, and must not exist yet. */
function readVersion(cell: Cell): number {
  const text = cellText(cell).trim();
  if (/^\d{0,15}$/.test(text)) return Number(text);
  throw invalidInput(
    'ifVersion',
    `The version must be a whole number from 0, but got ${describeInput(text)}.`,
  );
}
