import { type Json, stringifyJson } from '../../../values/exact-json.ts';

/** A file of any format, as named columns and rows that can be read more than once. */
export interface Table {
  /** JSON has no header, so its columns are added as its rows are read. */
  readonly columns: readonly string[];
  /** What a row's `line` counts. */
  readonly unit: 'line' | 'row' | 'item';
  /** JSON tells an empty text from no value, and its text is never tidied. */
  readonly typed: boolean;
  readonly delimiter?: string;
  /** What was passed over to get to the table. */
  readonly notes: readonly string[];
  /** Without the header and blank rows. Throws `SetupError` where the file cannot be read further. */
  rows(): AsyncIterable<TableRow>;
}

export interface TableRow {
  readonly line: number;
  readonly cells: readonly Cell[];
  /** Why its cells cannot be trusted to be in their columns. */
  readonly problem?: string;
}

/** `undefined` is a member that a JSON object leaves out. */
export type Cell = Json | SheetNumber | SheetError | undefined;

/** A workbook's number, whose meaning depends on the field that it is for. */
export class SheetNumber {
  readonly digits: string;
  /** The digits that its format pads it to, as `00000` does. */
  readonly width: number;
  readonly from1904: boolean;

  constructor(digits: string, { width, from1904 }: { width: number; from1904: boolean }) {
    this.digits = digits;
    this.width = width;
    this.from1904 = from1904;
  }

  toString(): string {
    return /^\d+$/.test(this.digits) ? this.digits.padStart(this.width, '0') : this.digits;
  }
}

/** A workbook's cell that holds no value, such as `#DIV/0!`. */
export class SheetError {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  toString(): string {
    return this.text;
  }
}

export function isBlank(cell: Cell): boolean {
  return cell === '' || cell === undefined || (typeof cell === 'string' && cell.trim() === '');
}

export function cellText(cell: Cell): string {
  if (typeof cell === 'string') return cell;
  if (cell === undefined || cell === null) return '';
  return cell instanceof SheetNumber || cell instanceof SheetError ? String(cell) : stringifyJson(cell);
}

/** No row is this long unless a quote was left open, and that must not fill the memory. */
export const MAX_ROW_SIZE = 32 * 1024 * 1024;
