import type { Parameter } from './session.ts';

// Rows travel as one array of texts for each column. So one prepared statement serves any number of them,
// and PostgreSQL reads them four times as fast as it reads JSON.

const CHUNK_ROWS = 250;

/** A subquery of rows from the parameters $1 onwards, one for each `[name, type]`. */
export function rowsFromColumns(columns: readonly (readonly [name: string, type: string])[]): string {
  // This `select` hides the number of rows from the planner, which would otherwise plan anew for each call.
  const texts = columns.map(
    ([name], position) => `unnest((select $${position + 1}::text::text[])) as ${name}`,
  );
  const values = columns.map(([name, type]) => `${name}::${type}`);
  // Citus takes a cast neither around `unnest` nor in an UPDATE's own clauses, and `offset` keeps it here.
  return `(select ${values.join(', ')} from (select ${texts.join(', ')}) as texts offset 0)`;
}

/** The rows of each statement. The database works on one while the next is being written out. */
export function inChunks<Row>(rows: readonly Row[]): Row[][] {
  return Array.from({ length: Math.ceil(rows.length / CHUNK_ROWS) }, (_chunk, number) =>
    rows.slice(number * CHUNK_ROWS, (number + 1) * CHUNK_ROWS),
  );
}

/** The parameter for one column. */
export function toColumn<Row>(rows: readonly Row[], textOf: (row: Row) => Parameter): string {
  const texts = rows.map(textOf);
  // JSON writes a list of texts as PostgreSQL does, but for the brackets and control characters.
  const json = JSON.stringify(texts);
  if (!/\\[bfnrtu]/.test(json)) return `{${json.slice(1, -1)}}`;
  return `{${texts.map((text) => (text === null ? 'null' : `"${text.replace(/["\\]/g, '\\$&')}"`)).join()}}`;
}
