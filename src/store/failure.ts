export type FailureKind =
  /** The transaction did nothing wrong, and may be run again. */
  | 'collision'
  | 'lockTimeout'
  /** The database rejects something about a row. */
  | 'refusal'
  /** If it happened at commit, nobody knows whether the commit did. */
  | 'unavailable'
  | 'fault';

/** By SQLSTATE, or by its class: the first two characters. */
const kinds: Readonly<Record<string, FailureKind>> = {
  '40001': 'collision', // serialization_failure
  '40P01': 'collision', // deadlock_detected
  '55P03': 'lockTimeout',
  '22': 'refusal', // data exception
  '23': 'refusal', // integrity constraint violation
  '44': 'refusal', // WITH CHECK OPTION
  '54': 'refusal', // program limit, such as the size of an index row
  P0: 'refusal', // raised by a trigger
  '08': 'unavailable', // connection exception
  '28': 'unavailable', // invalid authorization
  '3D': 'unavailable', // no such database
  '53': 'unavailable', // insufficient resources
  '57': 'unavailable', // shut down, or cancelled
  '25006': 'unavailable', // read-only: a standby that has not been promoted yet
  '25P03': 'unavailable', // idle in a transaction for too long
};

/** postgres.js and node-postgres name the same things differently, and a lent transaction may use either. */
type DriverError = Partial<
  Record<
    | 'message'
    | 'code'
    | 'severity'
    | 'detail'
    | 'routine'
    | 'constraint_name'
    | 'constraint'
    | 'column_name'
    | 'column'
    | 'data_type_name'
    | 'dataType',
    string
  >
>;

/** Its message and detail can quote stored values, so they are for neither clients nor logs. */
export class DatabaseFailure extends Error {
  override readonly name = 'DatabaseFailure';
  readonly kind: FailureKind;
  /** An SQLSTATE, or the driver's or the socket's code. */
  readonly code: string;
  readonly detail: string | undefined;
  readonly constraint: string | undefined;
  readonly column: string | undefined;
  readonly domain: string | undefined;

  constructor(cause: unknown) {
    const error: DriverError = Object(cause);
    super(error.message || error.code, { cause });
    this.code = error.code ?? 'UNKNOWN';
    this.kind = kindOf(this.code, error);
    this.detail = error.detail;
    this.constraint = error.constraint_name ?? error.constraint ?? relayedName('constraint', error);
    this.column = error.column_name ?? error.column ?? relayedName('column', error);
    this.domain = error.data_type_name ?? error.dataType;
  }
}

export function isFailure(error: unknown, kind: FailureKind): error is DatabaseFailure {
  return error instanceof DatabaseFailure && error.kind === kind;
}

/** Citus passes on the text of a worker's error, but not the names that came beside it. */
function relayedName(
  kind: 'constraint' | 'column',
  { routine, code, message = '' }: DriverError,
): string | undefined {
  if (routine !== 'ReportResultError' || !code?.startsWith('23')) return undefined;
  return new RegExp(` ${kind} "([^"]+)"`).exec(message)?.[1];
}

function kindOf(code: string, { severity, routine }: DriverError): FailureKind {
  if (severity === undefined) return 'unavailable';
  // A trigger may raise any code, and row-level security shares its code with missing grants.
  const refusedByRule = routine === 'exec_stmt_raise' || routine === 'ExecWithCheckOptions';
  return kinds[code] ?? kinds[code.slice(0, 2)] ?? (refusedByRule ? 'refusal' : 'fault');
}
