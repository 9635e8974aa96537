import type { Json, JsonObject } from '../../values/exact-json.ts';

export const fileFormats = ['csv', 'tsv', 'json', 'ndjson', 'xlsx'] as const;
export const emptyMeanings = ['null', 'keep', 'text'] as const;
export const decimalMarks = ['point', 'comma'] as const;
export const dateOrders = ['dmy', 'mdy', 'ymd'] as const;
export const dateNumberKinds = ['seconds', 'milliseconds', 'excel', 'excel1904'] as const;

export type FileFormat = (typeof fileFormats)[number];
export type DecimalMark = (typeof decimalMarks)[number];
export type DateOrder = (typeof dateOrders)[number];
export type DateNumbers = (typeof dateNumberKinds)[number];

// Each option has the name of its flag, which messages quote.

export interface FormatOptions {
  readonly format?: FileFormat;
  readonly encoding?: string;
  readonly delimiter?: string;
  readonly sheet?: string;
  readonly headerLine?: number;
  readonly verbatim?: boolean;
}

export interface ColumnOptions {
  /** Names of keys or of their fields. Those of a reference start with its name and a dot. */
  readonly key?: readonly string[];
  readonly map?: readonly (readonly [column: string, field: string])[];
  readonly ignore?: readonly string[];
  readonly ignoreUnknown?: boolean;
  readonly ifVersionColumn?: string;
}

export interface CellOptions {
  readonly empty?: (typeof emptyMeanings)[number];
  readonly null?: readonly string[];
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
  readonly dateNumbers?: DateNumbers;
  readonly timeZone?: string;
  readonly listSeparator?: string;
  readonly verbatim?: boolean;
}

export interface ImportOptions extends FormatOptions, ColumnOptions, CellOptions {
  /** As the engine takes them. */
  readonly mergeOptions: JsonObject;
  readonly atomic?: boolean;
  readonly dryRun?: boolean;
  readonly report?: string;
  readonly deleteMissing?: boolean;
  readonly filter?: Json;
  readonly force?: boolean;
}

/** `--delete-missing` asks for `--force` above this share of the rows that it could delete. */
export const MAX_DELETED_PERCENT = 20;
