import Big from 'big.js';
import { ExactNumber, isJsonObject } from '../../../values/exact-json.ts';
import {
  describeInput,
  expected,
  InvalidValue,
  type Value,
  type ValueType,
} from '../../../values/value-type.ts';
import { type Cell, SheetError, SheetNumber } from '../formats/table.ts';
import { readJson, splitList } from './lists.ts';
import { type NumberStyle, numberInput, readDigits } from './numbers.ts';
import { readTime, type TimeStyle } from './times.ts';

export interface CellStyle extends NumberStyle, TimeStyle {
  /** The cell is a JSON value, so a string in it is not the text of a document. */
  readonly typed: boolean;
  readonly verbatim: boolean;
  readonly listSeparator: string | undefined;
}

// With the words that spreadsheets write in German, French, Spanish, Italian, Portuguese and Dutch.
const TRUE = /^(?:true|t|yes|y|on|1|1\.0|wahr|ja|vrai|oui|verdadero|s[iíì]|vero|verdadeiro|sim|waar)$/i;
const FALSE = /^(?:false|f|no|n|off|0|0\.0|falsch|nein|faux|non|falso|não|onwaar|nee)$/i;
const SEPARATE_ACCENT = /[\u0300-\u036f]|[\u1160-\u11ff]|\u3099|\u309a/;
const SPREADSHEET_DIGITS = 15;

/** Turns a cell that is not empty into input for its field's type. Throws `InvalidValue`. */
export function readCell(cell: Exclude<Cell, undefined>, type: ValueType, style: CellStyle): Value {
  if (cell instanceof SheetError) throw new InvalidValue(`has no value in the workbook, only ${cell}`);
  if (cell instanceof SheetNumber) return readSheetNumber(cell, type, style);
  if (cell === null) return null;
  if (type.element) return readList(cell, type.element, style);
  if (type.kind === 'json') return typeof cell === 'string' && !style.typed ? readJson(cell) : cell;
  if (typeof cell === 'string') return readText(cell, type, style);
  if (Array.isArray(cell) || isJsonObject(cell)) return cell;
  const text = cell instanceof ExactNumber ? cell.digits : String(cell);
  return type.kind === 'number' && typeof cell !== 'boolean'
    ? numberInput(text, type.scalar)
    : readText(text, type, style);
}

function readText(text: string, type: ValueType, style: CellStyle): Value {
  if (type.scalar === 'String') return style.typed || style.verbatim ? text : tidy(text);
  const bare = text.trim();
  if (type.kind === 'number') return numberInput(readDigits(bare, style), type.scalar);
  if (type.kind === 'time') return readTime(bare, type.scalar, style);
  if (type.scalar === 'Boolean') {
    if (TRUE.test(bare) || FALSE.test(bare)) return TRUE.test(bare);
    throw expected('true or false, yes or no, 1 or 0', text);
  }
  if (!type.enum || type.enum.labels.includes(text)) return text;
  const [label, other] = type.enum.labels.filter((each) => each.toLowerCase() === bare.toLowerCase());
  return label !== undefined && other === undefined ? label : text;
}

/** `="007"` is how an export keeps a spreadsheet from dropping the zeros. macOS writes é as two characters. */
function tidy(text: string): string {
  const bare = text.startsWith('="') ? (/^="([^"]*)"$/.exec(text)?.[1] ?? text) : text;
  return SEPARATE_ACCENT.test(bare) ? bare.normalize('NFC') : bare;
}

function readList(cell: Value, element: ValueType, style: CellStyle): Value {
  if (element.kind === 'json') {
    const json = typeof cell === 'string' ? readJson(cell) : cell;
    return isJsonObject(json) ? [json] : json;
  }
  const members = typeof cell === 'string' ? splitList(cell.trim(), style.listSeparator) : [cell].flat();
  return members.map((member) => readCell(member, element, style));
}

/** A spreadsheet keeps 15 digits. Any more are the noise of binary fractions, or have been lost. */
function readSheetNumber(cell: SheetNumber, type: ValueType, style: CellStyle): Value {
  if (type.element) return [readSheetNumber(cell, type.element, style)];
  const number = Number(cell.digits);
  if (type.scalar === 'Float') return number;
  if (Math.abs(number) >= 10 ** SPREADSHEET_DIGITS) {
    throw new InvalidValue(
      `is the number ${describeInput(number)}, of which a spreadsheet keeps only 15 digits. Store it as text`,
    );
  }
  if (type.kind === 'time') {
    const isDays = cell.from1904 && number < 100_000;
    return readTime(String(number), type.scalar, {
      ...style,
      dateNumbers: style.dateNumbers ?? (isDays ? 'excel1904' : undefined),
    });
  }
  const digits = new Big(number).prec(SPREADSHEET_DIGITS).toFixed();
  if (type.kind === 'number') return numberInput(digits, type.scalar);
  return readCell(type.scalar === 'String' ? String(new SheetNumber(digits, cell)) : digits, type, style);
}
