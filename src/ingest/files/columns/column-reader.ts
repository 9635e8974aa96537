import { invalidInput } from '../../../errors.ts';
import { needsValue, type Strategy } from '../../../merge/strategies.ts';
import type { Field } from '../../../resource/resource.ts';
import { describeInput, InvalidValue, type Value } from '../../../values/value-type.ts';
import { type CellStyle, readCell } from '../cells/read-cell.ts';
import { type Cell, cellText, isBlank } from '../formats/table.ts';
import type { CellOptions } from '../options.ts';
import type { Column } from './layout.ts';

/** Gives `undefined` to leave the field out. Throws `UpsertError`. */
export type ColumnReader = (cells: readonly Cell[]) => Value | undefined;

const LOOKS_NULL = /^(?:#?n\/?a|null|none|nil|nan|nat|\\N|[-–—?.])$/i;
const SHORTENED_NUMBER = /^\d[.,]\d+E\+\d\d$/;

export function dataReader(
  column: Column,
  strategy: Strategy,
  style: CellStyle,
  options: CellOptions,
): ColumnReader {
  const { position, field } = column;
  const { empty = 'null', null: nullWords = [] } = options;
  const nothing = noValue(field, strategy);
  const keepsText =
    field.type.scalar === 'String' &&
    !field.type.element &&
    (empty === 'text' || (style.typed && !options.empty));
  const blankIsText = keepsText || (style.typed && field.type.kind === 'json');
  return (cells) => {
    const cell = cells[position];
    if (cell === undefined) return undefined;
    if (cell === null) return empty === 'keep' ? undefined : nothing;
    if (nullWords.length > 0 && nullWords.includes(cellText(cell))) return nothing;
    if (!blankIsText && isBlank(cell)) return empty === 'keep' ? undefined : nothing;
    return read(column, cell, style);
  };
}

/** An empty part of a key is null whatever `--empty` says. The engine knows which keys can have one. */
export function keyReader(
  column: Column,
  style: CellStyle,
  { null: nullWords = [] }: CellOptions,
): ColumnReader {
  return (cells) => {
    const cell = cells[column.position];
    if (cell === undefined || isBlank(cell) || nullWords.includes(cellText(cell))) return null;
    if (typeof cell === 'string' && !style.typed && !style.verbatim && SHORTENED_NUMBER.test(cell)) {
      throw invalidInput(
        column.path,
        `${column.path} is ${describeInput(cell)}, a long number that a spreadsheet has shortened. Export it as text, or give --verbatim if it is right.`,
      );
    }
    return read(column, cell, style);
  };
}

function noValue({ nullable, type }: Field, strategy: Strategy): Value | undefined {
  if (nullable) return needsValue(strategy) ? undefined : null;
  return type.element ? [] : undefined;
}

function read({ path, field: { type } }: Column, cell: Exclude<Cell, undefined>, style: CellStyle): Value {
  try {
    const value = readCell(cell, type, style);
    // The engine would refuse it too, but could not name the flag.
    if (typeof value === 'string' && LOOKS_NULL.test(value)) type.parse(value);
    return value;
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    const text = cellText(cell);
    const advice = LOOKS_NULL.test(text) ? ` If it means no value, give --null '${text}'.` : '';
    throw invalidInput(path, `${path} ${error.message}.${advice}`);
  }
}
