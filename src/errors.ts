/** Every code that a request can be refused with, and what it means. */
export const errorCodes = {
  UNAUTHENTICATED: 'The credential is missing, unknown, expired or revoked.',
  FORBIDDEN: 'The caller may not do this to this row or field.',
  INVALID_INPUT: 'A value, key or option is not acceptable.',
  NOT_FOUND: 'The row had to exist, and does not.',
  ALREADY_EXISTS: 'The row exists, and onConflict is FAIL.',
  CONFLICT: 'Another row holds a unique value, or still refers to this row.',
  VERSION_MISMATCH: 'The row is not at the version that ifVersion names.',
  IDEMPOTENCY_MISMATCH: 'The idempotency key was already used with other arguments.',
  LIMIT_EXCEEDED: 'The request is larger, deeper or costlier than the server allows.',
  RATE_LIMITED: 'The caller is sending too many requests.',
  UNAVAILABLE: 'The database is busy or out of reach. Repeat the request with the same idempotency key.',
  INTERNAL: 'A fault in the server. Its log has the cause, under the request id.',
} as const;

export type ErrorCode = keyof typeof errorCodes;

export interface ErrorDetails {
  /** The field at fault. Through a reference it is a path, such as `sender.email`. */
  readonly field?: string;
  /** The position of the item at fault in a batch, from 0. */
  readonly index?: number;
  /** For the server's own eyes: it is never sent to a client. */
  readonly cause?: unknown;
}

/** A refused request. Its message, code, field and index are safe to show to the caller. */
export class UpsertError extends Error {
  override readonly name = 'UpsertError';
  readonly code: ErrorCode;
  readonly field: string | undefined;
  readonly index: number | undefined;

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    this.field = details.field;
    this.index = details.index;
  }
}

/** A mistake in a config, a setting or the database's set-up. It stops the start, never a request. */
export class SetupError extends Error {
  override readonly name = 'SetupError';
}

export function invalidInput(field: string | undefined, message: string): UpsertError {
  return new UpsertError('INVALID_INPUT', message, { field });
}

/** Anything that is not a refusal is a fault of the server, whose details the caller must not see. */
export function toUpsertError(error: unknown): UpsertError {
  if (error instanceof UpsertError) return error;
  return new UpsertError('INTERNAL', 'The server failed to handle this request.', { cause: error });
}

export function atIndex(error: UpsertError, index: number): UpsertError {
  const { code, field, cause } = error;
  return new UpsertError(code, `Item ${index}: ${error.message}`, { field, index, cause });
}

export function insideField(error: UpsertError, parent: string): UpsertError {
  const field = error.field === undefined ? parent : `${parent}.${error.field}`;
  return new UpsertError(error.code, `In ${parent}: ${error.message}`, { field, cause: error.cause });
}
