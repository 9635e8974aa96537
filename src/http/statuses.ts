import type { ErrorCode } from '../errors.ts';

/** The status of a response that is nothing but this error. */
export const statusByCode: Readonly<Record<ErrorCode, number>> = {
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  INVALID_INPUT: 400,
  NOT_FOUND: 404,
  ALREADY_EXISTS: 409,
  CONFLICT: 409,
  VERSION_MISMATCH: 412,
  IDEMPOTENCY_MISMATCH: 422,
  LIMIT_EXCEEDED: 413,
  RATE_LIMITED: 429,
  UNAVAILABLE: 503,
  INTERNAL: 500,
};

export const headersByCode: Readonly<Partial<Record<ErrorCode, Readonly<Record<string, string>>>>> = {
  UNAUTHENTICATED: { 'WWW-Authenticate': 'Bearer' },
  RATE_LIMITED: { 'Retry-After': '1' },
  UNAVAILABLE: { 'Retry-After': '1' },
};
