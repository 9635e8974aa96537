import { type FileHandle, open } from 'node:fs/promises';
import { stringify } from 'csv-stringify/sync';
import type { UpsertOutcome } from '../../engine/requests.ts';
import { type ErrorCode, SetupError } from '../../errors.ts';

/** What became of one row. A row that was missing from the file has no line. */
export interface Entry {
  readonly line: number | null;
  readonly key: string;
  readonly outcome: UpsertOutcome | 'DELETED' | 'ROLLED_BACK' | 'UNKNOWN';
  readonly id: string | null;
  readonly error?: { readonly code: ErrorCode; readonly field: string | undefined; readonly message: string };
}

const HEADER = ['line', 'key', 'outcome', 'id', 'error'];
// A spreadsheet that expects semicolons starts a cell after each one, quotes or not.
const FORMULA_INSIDE = /[;\t\r\n](?=[ "]{0,9}[=+@-])/g;

/** `sku=007`: with its name in front, no spreadsheet takes a key for a number or a date. */
export function describeKey(parts: readonly (readonly [name: string, text: string])[]): string {
  return parts.map(([name, text]) => `${name}=${text}`).join(', ');
}

/** The file of `--report`. */
export class Report {
  readonly #file: FileHandle;

  private constructor(file: FileHandle) {
    this.#file = file;
  }

  static async create(path: string): Promise<Report> {
    const report = new Report(await open(path, 'w').catch(cannotWrite));
    // Without the mark, Excel reads UTF-8 as a code page.
    await report.#file.writeFile(stringify([HEADER], { bom: true })).catch(cannotWrite);
    return report;
  }

  add(entries: readonly Entry[]): Promise<void> {
    const inert = (text: string): string => text.replace(FORMULA_INSIDE, "$&'");
    const records = entries.map(({ line, key, outcome, id, error }) => [
      line,
      inert(key),
      outcome,
      inert(id ?? ''),
      error && inert(`${error.code}: ${error.message}`),
    ]);
    return this.#file.writeFile(stringify(records, { escape_formulas: true })).catch(cannotWrite);
  }

  close(): Promise<void> {
    return this.#file.close();
  }
}

function cannotWrite(error: Error): never {
  throw new SetupError(`Cannot write the report: ${error.message}.`);
}
