import { SetupError } from '../../../errors.ts';
import { type Cell, isBlank, type TableRow } from './table.ts';

/** Whether a text is the name of a column that the import knows what to do with. */
export type Recognises = (name: string) => boolean;

export interface Header {
  readonly line: number;
  readonly names: readonly string[];
  /** How many of the names are known, and then how many there are. */
  readonly score: number;
  readonly rowsAbove: number;
}

const ROWS_SEARCHED = 50;

/** The first of the top rows that names the most known columns. Titles and export details name fewer. */
export async function findHeader(
  rows: AsyncIterable<TableRow>,
  recognises: Recognises,
  headerLine: number | undefined,
): Promise<Header | undefined> {
  let best: Header | undefined;
  let rowsAbove = 0;
  try {
    for await (const { line, cells } of rows) {
      if (headerLine !== undefined && line < headerLine) continue;
      const names = cells.map((cell) => String(cell ?? '').trim());
      const known = new Set(names.filter((name) => name && recognises(name))).size;
      const score = known > 0 ? known : 1 - 1 / cells.filter((cell) => !isBlank(cell)).length;
      if (!best || score > best.score) best = { line, names, score, rowsAbove };
      if (headerLine !== undefined || ++rowsAbove >= ROWS_SEARCHED) break;
    }
  } catch (error) {
    // A fault further down is met again, and reported, when the rows are read.
    if (!best || !(error instanceof SetupError)) throw error;
  }
  return best;
}

export function bestHeader<Found extends { readonly header: Header | undefined }>(
  candidates: readonly Found[],
): Found & { readonly header: Header } {
  const [best] = candidates.toSorted(
    (left, right) => (right.header?.score ?? -1) - (left.header?.score ?? -1),
  );
  if (!best?.header) throw new SetupError('The file is empty: it has not even a header.');
  return { ...best, header: best.header };
}

/** Files that were joined, and reports with pages, repeat their header. */
export function isHeader(cells: readonly Cell[], { names }: Header): boolean {
  return names.every((name, column) => String(cells[column] ?? '').trim() === name);
}

export function headerNotes({ line, rowsAbove }: Header, unit: string): string[] {
  return rowsAbove > 0 ? [`The header is ${unit} ${line}. What is above it was passed over.`] : [];
}
