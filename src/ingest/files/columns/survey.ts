import type { ValueType } from '../../../values/value-type.ts';
import { orderShownBy } from '../cells/days.ts';
import { currencyOf, markShownBy, type NumberStyle } from '../cells/numbers.ts';
import type { CellStyle } from '../cells/read-cell.ts';
import { TimeZone } from '../cells/time-zone.ts';
import { isBlank, type Table } from '../formats/table.ts';
import type { CellOptions, DateOrder, DecimalMark } from '../options.ts';
import type { ColumnNames } from './column-names.ts';

/** What one reading of the whole file shows, before anything is written. */
export interface Survey {
  readonly rows: number;
  /** The positions of the columns that hold anything. */
  readonly filled: ReadonlySet<number>;
  readonly notes: readonly string[];
  styleOf(position: number): CellStyle;
}

/** The spellings in a column that can be read in one way only. */
interface Evidence {
  readonly type: ValueType | undefined;
  readonly marks: Set<DecimalMark>;
  readonly orders: Set<DateOrder>;
  readonly currencies: Set<string>;
}

/** Throws `SetupError` if the file cannot be read to its end. `onRow` may throw to stop it. */
export async function surveyTable(
  table: Table,
  names: ColumnNames,
  options: CellOptions,
  onRow: (rows: number) => void,
): Promise<Survey> {
  const timeZone = options.timeZone === undefined ? undefined : new TimeZone(options.timeZone);
  const columns = new Map<number, Evidence>();
  const evidenceAt = (position: number): Evidence => {
    const meaning = names.meaningOf(table.columns[position] ?? '', position);
    const type = typeof meaning === 'object' ? meaning.field?.type : undefined;
    const evidence: Evidence = { type, marks: new Set(), orders: new Set(), currencies: new Set() };
    columns.set(position, evidence);
    return evidence;
  };

  let rows = 0;
  for await (const { cells, problem } of table.rows()) {
    onRow(++rows);
    if (problem) continue;
    cells.forEach((cell, position) => {
      if (isBlank(cell)) return;
      const evidence = columns.get(position) ?? evidenceAt(position);
      if (typeof cell === 'string') gather(evidence, cell);
    });
  }

  const marksInFile = new Set([...columns.values()].flatMap(({ marks }) => [...marks]));
  const notes = [...columns].flatMap(([position, { orders }]) => {
    const first = options.dateOrder ? undefined : only(orders);
    const name = JSON.stringify(table.columns[position]);
    return first
      ? `The dates in ${name} have the ${first === 'dmy' ? 'day' : 'month'} first, as those past the 12th show.`
      : [];
  });
  return {
    rows,
    filled: new Set(columns.keys()),
    notes,
    styleOf(position) {
      const { type, marks, orders, currencies } = columns.get(position) ?? evidenceAt(position);
      const { decimal, dateOrder, dateNumbers, listSeparator, verbatim = false } = options;
      return {
        ...{ decimal, dateOrder, dateNumbers, listSeparator, verbatim, timeZone },
        typed: table.typed,
        settled: settleMarks(marks.size > 0 ? marks : marksInFile, table, type),
        shownOrder: only(orders),
        mixesCurrencies: currencies.size > 1,
      };
    },
  };
}

function gather({ type, marks, orders, currencies }: Evidence, text: string): void {
  if (type?.kind === 'number') {
    const [mark, currency] = [markShownBy(text.trim()), currencyOf(text)];
    if (mark) marks.add(mark);
    if (currency) currencies.add(currency);
  } else if (type?.kind === 'time') {
    const order = orderShownBy(text.trim());
    if (order) orders.add(order);
  }
}

/** JSON and files with commas between cells are written with a decimal point, so there `1.234` is never a thousand. */
function settleMarks(
  marks: ReadonlySet<DecimalMark>,
  { typed, delimiter }: Table,
  type: ValueType | undefined,
): NumberStyle['settled'] {
  const shown = only(marks);
  if (!typed && delimiter !== ',') return { '.': shown, ',': shown };
  const isWhole = type?.scalar === 'Int' || type?.scalar === 'BigInt';
  return { '.': marks.has('comma') || (isWhole && !shown) ? undefined : 'point', ',': shown };
}

function only<Member>(members: ReadonlySet<Member>): Member | undefined {
  return members.size === 1 ? [...members][0] : undefined;
}
