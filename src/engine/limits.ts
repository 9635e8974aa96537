import { UpsertError } from '../errors.ts';

export interface Limits {
  /** Items in one batch. */
  readonly maxBatchItems: number;
  /** Text in the rows that one write reads and stores. A key that repeats counts its row each time. */
  readonly maxWriteBytes: number;
  /** Levels of nesting in a document or a filter. */
  readonly maxJsonDepth: number;
  /** References inside references. */
  readonly maxReferenceDepth: number;
  /** Rows in one page of a list or of history. */
  readonly maxPageSize: number;
  /** Bytes in the values of one key. PostgreSQL's index entries end at about 2,700. */
  readonly maxKeyBytes: number;
  /** Items that have been accepted and are not yet answered. */
  readonly maxWaitingWrites: number;
  /** How long a write waits for a row that another transaction holds. */
  readonly lockTimeoutMs: number;
  readonly statementTimeoutMs: number;
  /** Connections to the database. */
  readonly poolSize: number;
  /** How long the outcome of a write with an idempotency key is kept. */
  readonly idempotencySeconds: number;
}

export const defaultLimits: Limits = {
  maxBatchItems: 10_000,
  maxWriteBytes: 96 * 1024 * 1024,
  maxJsonDepth: 64,
  maxReferenceDepth: 8,
  maxPageSize: 1000,
  maxKeyBytes: 2000,
  maxWaitingWrites: 50_000,
  lockTimeoutMs: 10_000,
  statementTimeoutMs: 30_000,
  poolSize: 10,
  idempotencySeconds: 24 * 60 * 60,
};

export function limitExceeded(field: string | undefined, message: string): UpsertError {
  return new UpsertError('LIMIT_EXCEEDED', message, { field });
}
