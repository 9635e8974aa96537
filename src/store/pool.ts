import postgres, { type Notice, type Sql } from 'postgres';
import { SetupError } from '../errors.ts';

export interface PoolOptions {
  readonly poolSize: number;
  /** 0 for no limit. */
  readonly statementTimeoutMs: number;
}

const CONNECT_TIMEOUT_SECONDS = 5;
const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];

/** It connects on first use. No message repeats the URL, which holds a password. */
export function createPool(
  url: string,
  { poolSize, statementTimeoutMs }: PoolOptions,
  onNotice: (notice: Notice) => void,
): Sql {
  if (!/^postgres(ql)?:\/\//.test(url)) throw malformedUrl();
  checkTls(new URLSearchParams(/\?([^@]*)$/.exec(url)?.[1]));
  try {
    return postgres(url, {
      max: poolSize,
      // Only a transaction pipelines. Between two, PgBouncer 1.18 loses track of the answers and hangs.
      max_pipeline: 1,
      connect_timeout: CONNECT_TIMEOUT_SECONDS,
      queue_timeout: statementTimeoutMs / 1000,
      query_timeout: statementTimeoutMs / 1000,
      // Unlike libpq's, this driver's `read-write` accepts a standby.
      target_session_attrs: 'primary',
      fetch_types: false,
      onnotice: onNotice,
      connection: { application_name: 'upsertql' },
    });
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw malformedUrl();
    throw new SetupError(`Cannot read a TLS file that the database URL names: ${error.message}`);
  }
}

/** In these two cases the driver would check less of a certificate than was meant, and not say so. */
function checkTls(query: URLSearchParams): void {
  const mode = query.get('sslmode');
  if (mode !== null && !SSL_MODES.includes(mode))
    throw new SetupError(`sslmode in the database URL must be one of ${SSL_MODES.join(', ')}.`);
  if (mode === 'verify-ca' && !query.get('sslrootcert'))
    throw new SetupError('sslmode=verify-ca in the database URL needs sslrootcert.');
}

function malformedUrl(): SetupError {
  return new SetupError('The database URL must look like postgres://user:password@host:5432/database.');
}
