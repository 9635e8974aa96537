import { SetupError } from '../../../errors.ts';
import { fromSerial } from '../cells/date-numbers.ts';
import type { FormatOptions } from '../options.ts';
import { bestHeader, findHeader, headerNotes, isHeader, type Recognises } from './find-header.ts';
import { type Cell, isBlank, SheetError, SheetNumber, type Table, type TableRow } from './table.ts';
import { type Attributes, StringItem, streamPart } from './xlsx-archive.ts';
import { readWorkbook, type Sheet, type Workbook } from './xlsx-workbook.ts';

// The libraries that read whole workbooks either hold a sheet in memory or drop the number formats,
// which are all that tells a date or a code with leading zeros from a number.

const MAX_COLUMNS = 16_384;

/** Takes the visible sheet with the best header. */
export async function openXlsx(path: string, options: FormatOptions, recognises: Recognises): Promise<Table> {
  const workbook = await readWorkbook(path);
  const listed = (sheets: readonly Sheet[]): string =>
    sheets.map(({ name }) => JSON.stringify(name)).join(', ');
  const wanted = options.sheet?.toLowerCase();
  const sheets = workbook.sheets.filter(({ name, hidden }) =>
    wanted ? name.toLowerCase() === wanted : !hidden,
  );
  if (sheets.length === 0) throw new SetupError(`--sheet must be one of ${listed(workbook.sheets)}.`);

  const rowsOf = (sheet: Sheet): AsyncIterable<TableRow> => readRows(workbook, sheet, options);
  const candidates = [];
  for (const sheet of sheets)
    candidates.push({ sheet, header: await findHeader(rowsOf(sheet), recognises, options.headerLine) });
  const { sheet, header } = bestHeader(candidates);
  // One known name can be chance, as in a sheet of notes.
  const rivals = candidates.filter(
    (other) => (other.header?.score ?? 0) >= Math.min(2, Math.max(1, header.score)),
  );
  if (rivals.length > 1) {
    const names = listed(rivals.map((rival) => rival.sheet));
    throw new SetupError(`The sheets ${names} could each be meant. Choose one with --sheet.`);
  }

  return {
    columns: header.names,
    unit: 'row',
    typed: false,
    notes: [
      ...(sheets.length > 1 ? [`Read the sheet ${listed([sheet])}.`] : []),
      ...headerNotes(header, 'row'),
    ],
    async *rows() {
      for await (const { line, cells } of rowsOf(sheet)) {
        const length = Math.max(cells.length, header.names.length);
        if (line > header.line && !isHeader(cells, header))
          yield { line, cells: Array.from({ length }, (_cell, column) => cells[column] ?? '') };
      }
    },
  };
}

async function* readRows(
  workbook: Workbook,
  sheet: Sheet,
  { verbatim }: FormatOptions,
): AsyncGenerator<TableRow> {
  const found: TableRow[] = [];
  const item = new StringItem();
  let line = 0;
  let cells: Cell[] = [];
  let cell: Attributes = {};
  let hasFormula = false;
  const pieces = streamPart(workbook.path, sheet.part, {
    open(name, attributes) {
      item.open(name);
      if (name === 'row') [line, cells] = [Number(attributes.r ?? line + 1), []];
      else if (name === 'c') [cell, hasFormula] = [attributes, false];
      else if (name === 'f') hasFormula = true;
    },
    text: (text) => item.text(text),
    close(name) {
      item.close(name);
      if (name === 'row' && !cells.every(isBlank)) found.push({ line, cells });
      if (name !== 'c') return;
      const text = item.take();
      const uncomputed = hasFormula && text === '' && cell.t !== 'str';
      const value = uncomputed
        ? new SheetError('a formula with no saved result')
        : toCell(workbook, cell, text);
      for (const column = columnOf(cell.r ?? ''); cells.length < column; ) cells.push('');
      cells.push(typeof value === 'string' && !verbatim ? value.trim() : value);
    },
  });
  for await (const _piece of pieces) yield* found.splice(0);
}

function toCell(
  { strings, styles, from1904 }: Workbook,
  { t: type = 'n', s: style }: Attributes,
  text: string,
): Cell {
  if (text === '') return '';
  if (type === 's') return strings[Number(text)] ?? new SheetError('a text that the workbook has lost');
  if (type === 'b') return text === '1' || text === 'true';
  if (type === 'e') return new SheetError(text);
  if (type !== 'n') return text;
  const days = Number(text);
  if (!Number.isFinite(days)) return new SheetError(text);
  const { shows = 'number', width = 0 } = styles[Number(style ?? 0)] ?? {};
  if (shows === 'number') return new SheetNumber(text, { width, from1904 });
  if (shows === 'time' && days >= 0 && days < 1) return fromSerial(days, 'excel1904')?.slice(11);
  return (
    fromSerial(days, from1904 ? 'excel1904' : 'excel')
      ?.replace('T00:00:00.000', '')
      .replace('.000', '') ?? new SheetError('a date out of range')
  );
}

/** 0 for `A1`, 27 for `AB1`. */
function columnOf(address: string): number {
  let column = 0;
  for (const letter of address.replace(/\d+$/, '')) column = column * 26 + letter.charCodeAt(0) - 64;
  if (column > MAX_COLUMNS) throw new Error(`there is no cell ${address.slice(0, 20)}`);
  return column - 1;
}
