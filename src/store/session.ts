/** A plain string is prepared. Text that varies without bound must not be: each would stay on the server. */
export type Statement = string | { readonly unprepared: string };

// Values cross the driver as text in both directions, so no driver's idea of a date or a number can alter them.
export type Parameter = string | null;
export type TextRow = readonly (string | null)[];

export interface Session {
  /** Statements that are not awaited one by one share a round trip. Throws `DatabaseFailure`. */
  run(statement: Statement, ...parameters: Parameter[]): Promise<readonly TextRow[]>;
}

/** For a statement whose only column is a row as JSON. */
export async function runForJson<Row>(
  session: Session,
  statement: Statement,
  ...parameters: Parameter[]
): Promise<Row[]> {
  const rows = await session.run(statement, ...parameters);
  return rows.map(([json]) => JSON.parse(String(json)));
}
