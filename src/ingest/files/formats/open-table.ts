import { extname } from 'node:path';
import { SetupError } from '../../../errors.ts';
import type { FileFormat, FormatOptions } from '../options.ts';
import { openCsv } from './csv.ts';
import { chooseEncoding, firstBytes, readText } from './decode.ts';
import type { Recognises } from './find-header.ts';
import { findEnvelope, jsonTable, readJsonLines, readJsonValues } from './json.ts';
import type { Table } from './table.ts';

/** What a reader must know of the resource, to tell a header from a title and a reference from a document. */
export interface Vocabulary {
  readonly recognises: Recognises;
  readonly isReference: (name: string) => boolean;
}

const extensions: Readonly<Record<string, FileFormat>> = {
  '.csv': 'csv',
  '.tsv': 'tsv',
  '.tab': 'tsv',
  '.json': 'json',
  '.ndjson': 'ndjson',
  '.jsonl': 'ndjson',
};

const unreadable = [
  ['d0cf11e0', 'an xls workbook, or one with a password. Save it as xlsx, with no password'],
  ['1f8b', 'compressed. Unpack it into standard input: gunzip -c FILE | upsertql import RESOURCE -'],
  ['50415231', 'Parquet. Export it as CSV or NDJSON'],
] as const;

const flagsOfFormats = [
  ['--sheet', 'sheet', ['xlsx']],
  ['--delimiter', 'delimiter', ['csv', 'tsv']],
  ['--header-line', 'headerLine', ['csv', 'tsv', 'xlsx']],
  ['--encoding', 'encoding', ['csv', 'tsv', 'json', 'ndjson']],
] as const;

export async function openTable(
  path: string,
  options: FormatOptions,
  vocabulary: Vocabulary,
): Promise<Table> {
  const bytes = await firstBytes(path);
  const hex = bytes.toString('hex');
  const kind = unreadable.find(([mark]) => hex.startsWith(mark))?.[1];
  if (kind) throw new SetupError(`The file is ${kind}.`);
  if (options.format === 'xlsx' || hex.startsWith('504b0304')) {
    refuseOtherFlags('xlsx', options);
    return (await import('./xlsx.ts')).openXlsx(path, options, vocabulary.recognises);
  }

  const encoding = chooseEncoding(bytes, options.encoding);
  const text = (): AsyncIterable<string> => readText(path, encoding);
  const start = await startOf(text());
  const envelope = findEnvelope(start, vocabulary.recognises);
  const format =
    options.format ?? extensions[extname(path).toLowerCase()] ?? (envelope ? 'json' : formatOf(start));
  refuseOtherFlags(format, options);
  if (format === 'ndjson') return jsonTable(() => readJsonLines(text()), 'line', vocabulary.isReference);
  if (format !== 'json') return openCsv(text, start, { ...options, format }, vocabulary.recognises);
  const rowsAt = envelope ? `$.${envelope}.*` : start.trimStart().startsWith('[') ? '$.*' : '$';
  const table = jsonTable(() => readJsonValues(text(), rowsAt), 'item', vocabulary.isReference);
  return envelope
    ? { ...table, notes: [`Read the rows under "${envelope}", and nothing beside it.`] }
    : table;
}

async function startOf(text: AsyncIterable<string>): Promise<string> {
  for await (const piece of text) if (piece.trim() !== '') return piece;
  throw new SetupError('The file is empty.');
}

function formatOf(start: string): FileFormat {
  if (/^\s*\{[^\r\n]*\}\s*(\{|$)/.test(start)) return 'ndjson';
  return /^\s*(\{|\[\s*[{\]])/.test(start) ? 'json' : 'csv';
}

function refuseOtherFlags(format: FileFormat, options: FormatOptions): void {
  for (const [flag, option, formats] of flagsOfFormats) {
    if (options[option] !== undefined && !formats.some((known) => known === format))
      throw new SetupError(`${flag} does not apply to ${format}.`);
  }
}
