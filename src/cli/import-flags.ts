import { InvalidArgumentError, Option } from 'commander';
import {
  dateNumberKinds,
  dateOrders,
  decimalMarks,
  emptyMeanings,
  type FileFormat,
  fileFormats,
  type ImportOptions,
  MAX_DELETED_PERCENT,
} from '../ingest/files/options.ts';
import { isJsonObject, type Json, parseJson } from '../values/exact-json.ts';
import { configOption } from './load-config.ts';
import { addPair, type MergeFlags, mergeFlagOptions } from './merge-flags.ts';
import { type EngineFlags, tenantOption } from './with-engine.ts';

export interface ImportFlags extends Omit<ImportOptions, 'mergeOptions' | 'format'>, MergeFlags, EngineFlags {
  readonly format?: FileFormat | 'debezium';
  readonly json?: boolean;
}

/** By the heading that each has in the help. */
export function importFlagGroups(): Record<string, Option[]> {
  return {
    'Options:': [
      configOption(),
      tenantOption(),
      new Option('--dry-run', 'keep nothing, and show the counts and a sample of the changes'),
      new Option('--atomic', 'keep nothing if any row fails'),
      new Option('--report <file>', "write each row's line, key, outcome, id and error to this CSV file"),
      new Option('--json', 'print the summary as JSON'),
    ],
    'The file:': [
      new Option('--format <format>', 'if its name and first bytes do not tell').choices([
        ...fileFormats,
        'debezium',
      ]),
      new Option('--encoding <name>', 'a code page, such as windows-1252'),
      new Option('--delimiter <text>', 'what is between cells, if not , ; | or a tab').argParser(
        parseSeparator,
      ),
      new Option('--sheet <name>', "the workbook's sheet"),
      new Option('--header-line <number>', 'the line that names the columns').argParser(parseLine),
    ],
    'Columns:': [
      new Option(
        '--key <key>',
        'the key to find rows by: its name, or its fields with commas between',
      ).argParser((list, earlier: string[] = []) => [
        ...earlier,
        ...list.split(',').map((name) => name.trim()),
      ]),
      new Option('--map <column=field>', 'read a column as this field (repeatable)').argParser(addPair),
      new Option('--ignore <column>', 'leave a column out (repeatable)').argParser(addText),
      new Option('--ignore-unknown', 'leave out every column that is no field'),
    ],
    'Cells:': [
      new Option(
        '--empty <meaning>',
        'an empty cell clears its field (the default), keeps it, or is empty text',
      ).choices(emptyMeanings),
      new Option('--null <text>', 'a text that means null, such as NA (repeatable)').argParser(addText),
      new Option('--decimal <mark>', 'the decimal mark').choices(decimalMarks),
      new Option('--date-order <order>', 'how to read 03/04/2026').choices(dateOrders),
      new Option('--date-numbers <kind>', 'what a number in a date column counts').choices(dateNumberKinds),
      new Option('--time-zone <zone>', 'the zone of times that have none, such as UTC or Europe/Berlin'),
      new Option('--list-separator <text>', 'what is between the members of a list').argParser(
        parseSeparator,
      ),
      new Option('--verbatim', 'take text as it is, with the spaces around it'),
    ],
    'Merging:': [
      ...mergeFlagOptions(),
      new Option(
        '--if-version-column <column>',
        'apply each row only to the version in this column',
      ).conflicts('ifVersion'),
    ],
    'Mirroring:': [
      new Option('--delete-missing', 'delete the rows that the file does not name, and replace lists'),
      new Option(
        '--filter <json>',
        'delete only within this filter, such as {"country":{"eq":"DE"}}',
      ).argParser(parseFilter),
      new Option('--force', `delete even over ${MAX_DELETED_PERCENT}% of the rows`),
    ],
  };
}

export function addText(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

function parseSeparator(text: string): string {
  if (text === '' || text.includes('"')) throw new InvalidArgumentError('It must not be empty, or a quote.');
  return text === 'tab' || text === '\\t' ? '\t' : text;
}

function parseLine(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a line number, from 1.');
}

function parseFilter(text: string, earlier: Json | undefined): Json {
  let filter: Json;
  try {
    filter = parseJson(text);
  } catch {
    filter = null;
  }
  // The API reads a null or empty condition as none, which here would widen what is deleted.
  if (!isJsonObject(filter) || hasGap(filter))
    throw new InvalidArgumentError(
      'It must be a JSON filter with no null or {} in it, such as {"country":{"eq":"DE"}}.',
    );
  return earlier ? { and: [earlier, filter] } : filter;
}

function hasGap(value: Json): boolean {
  if (Array.isArray(value)) return value.some(hasGap);
  return (
    value === null ||
    (isJsonObject(value) && (Object.keys(value).length === 0 || Object.values(value).some(hasGap)))
  );
}
