import { pipeline, Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { SetupError } from '../../../errors.ts';
import type { FormatOptions } from '../options.ts';
import { countLineEnds, LINE_END, withWholeLineEnds } from './decode.ts';
import { bestHeader, findHeader, headerNotes, isHeader, type Recognises } from './find-header.ts';
import { type Cell, isBlank, MAX_ROW_SIZE, type Table, type TableRow } from './table.ts';

interface Dialect {
  readonly delimiter: string;
  readonly verbatim: boolean | undefined;
  readonly fromLine: number;
}

/** The delimiter is the one that makes the best header. */
export async function openCsv(
  text: () => AsyncIterable<string>,
  start: string,
  options: FormatOptions,
  recognises: Recognises,
): Promise<Table> {
  const { verbatim, headerLine } = options;
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(start)?.[1];
  const given = options.delimiter ?? declared;
  const usual = options.format === 'tsv' ? ['\t', ',', ';', '|'] : [',', ';', '\t', '|'];
  const fromLine = headerLine ?? (declared ? 2 : 1);
  const tried = await Promise.allSettled(
    (given ? [given] : usual).map(async (delimiter) => ({
      delimiter,
      header: await findHeader(readRows(text(), { delimiter, verbatim, fromLine }), recognises, headerLine),
    })),
  );
  const readable = tried.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
  if (readable.length === 0 && tried[0]?.status === 'rejected') throw tried[0].reason;
  const { delimiter, header } = bestHeader(readable);
  const dialect = { delimiter, verbatim, fromLine: header.line };
  const width = header.names.findLastIndex((name) => name !== '') + 1;
  let quotesChecked = false;

  return {
    columns: header.names,
    unit: 'line',
    typed: false,
    delimiter,
    notes: headerNotes(header, 'line'),
    async *rows() {
      for await (const row of readRows(text(), dialect)) {
        const { cells } = row;
        if (isHeader(cells, header)) continue;
        if (!quotesChecked && cells.some(mayHaveSwallowedLines)) {
          await requireClosedQuotes(text(), dialect);
          quotesChecked = true;
        }
        const fits = cells.length >= width && cells.slice(header.names.length).every(isBlank);
        yield fits
          ? row
          : { ...row, problem: `The header has ${width} cells, but this line has ${cells.length}.` };
      }
    },
  };
}

async function* readRows(text: AsyncIterable<string>, dialect: Dialect): AsyncGenerator<TableRow> {
  // Counted here, since the parser's own count costs an object for each row.
  let line = dialect.fromLine;
  // Relaxed for the inch mark in `5" nail`.
  for await (const cells of readRecords(text, dialect, { relaxed: true })) {
    if (cells instanceof CsvError) throw brokenQuote(cells, line);
    if (!cells.every(isBlank)) yield { line, cells };
    line += 1;
    for (const cell of cells) if (cell.includes('\n') || cell.includes('\r')) line += countLineEnds(cell);
  }
}

/** A relaxed parser runs a quote that was left open on to the next one, and keeps both in the cell. */
function mayHaveSwallowedLines(cell: Cell): boolean {
  return typeof cell === 'string' && cell.startsWith('"') && countLineEnds(cell) > 0;
}

async function requireClosedQuotes(text: AsyncIterable<string>, dialect: Dialect): Promise<void> {
  for await (const record of readRecords(text, dialect, { relaxed: false })) {
    if (record instanceof CsvError && record.code === 'CSV_INVALID_CLOSING_QUOTE') {
      const line = Number(record.lines) + dialect.fromLine - 1;
      throw new SetupError(
        `A quote is left open on or above line ${line}, so that several lines would be one cell.`,
      );
    }
  }
}

function readRecords(
  text: AsyncIterable<string>,
  { delimiter, verbatim, fromLine }: Dialect,
  { relaxed }: { readonly relaxed: boolean },
): AsyncIterable<string[] | CsvError> {
  const parser = parse({
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    trim: !verbatim,
    relax_quotes: relaxed,
    relax_column_count: true,
    max_record_size: MAX_ROW_SIZE,
    // A stream that fails drops the rows that it holds, so a fault is sent down it as a row.
    skip_records_with_error: true,
    on_skip: (error) => void parser.push(error),
  });
  // The parser is destroyed with the source's error, which its reader then gets.
  return pipeline(Readable.from(skipLines(text, fromLine - 1), { highWaterMark: 1 }), parser, () => {});
}

async function* skipLines(text: AsyncIterable<string>, count: number): AsyncGenerator<string> {
  let left = count;
  for await (const piece of withWholeLineEnds(text)) {
    let from = 0;
    for (const end of left > 0 ? piece.matchAll(LINE_END) : []) {
      from = end.index + end[0].length;
      if (--left === 0) break;
    }
    if (left === 0) yield piece.slice(from);
  }
}

function brokenQuote({ code }: CsvError, line: number): SetupError {
  const cause = ['CSV_QUOTE_NOT_CLOSED', 'CSV_MAX_RECORD_SIZE'].includes(code)
    ? 'opens a quote that is never closed. The file may have been cut short'
    : 'has text after a closing quote. Inside quotes, write a quote twice; if the quotes are part of the text, give --verbatim';
  return new SetupError(`Line ${line} ${cause}.`);
}
