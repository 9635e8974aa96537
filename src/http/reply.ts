import { STATUS_CODES } from 'node:http';
import type { UpsertError } from '../errors.ts';
import { headersByCode, statusByCode } from './statuses.ts';

/** A whole response, as plain data. */
export interface Reply {
  readonly status: number;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array;
}

/** An RFC 9457 problem document. Its `type` is left as about:blank, since `code` says the kind. */
export function problemReply(
  { code, message, field, index }: UpsertError,
  status = statusByCode[code],
): Reply {
  return {
    status,
    headers: { 'Content-Type': 'application/problem+json', ...headersByCode[code] },
    body: JSON.stringify({ title: STATUS_CODES[status], status, detail: message, code, field, index }),
  };
}

export function graphqlErrorReply({ code, message, field }: UpsertError, status = statusByCode[code]): Reply {
  return {
    status,
    headers: { 'Content-Type': 'application/json; charset=utf-8', ...headersByCode[code] },
    body: JSON.stringify({ errors: [{ message, extensions: { code, field } }] }),
  };
}

export function textReply(status: number, body: string, contentType = 'text/plain; charset=utf-8'): Reply {
  return { status, headers: { 'Content-Type': contentType }, body };
}
