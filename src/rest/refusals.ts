import { UpsertError } from '../errors.ts';
import { problemReply, type Reply } from '../http/reply.ts';

/** Bad input for which HTTP has a status of its own. */
class HttpRefusal extends UpsertError {
  readonly status: number;
  readonly headers: Reply['headers'];

  constructor(status: number, message: string, headers: Reply['headers']) {
    super('INVALID_INPUT', message);
    this.status = status;
    this.headers = headers;
  }
}

export function methodNotAllowed(method: string, allowed: readonly string[], advice = ''): UpsertError {
  const Allow = [...allowed, 'OPTIONS'].join(', ');
  return new HttpRefusal(405, `${method} does not work at this path. Use ${allowed.join(', ')}.${advice}`, {
    Allow,
  });
}

export function unsupportedMediaType(method: string, types: readonly string[]): UpsertError {
  return new HttpRefusal(415, `Send the body as JSON, with the Content-Type ${types.join(' or ')}.`, {
    [method === 'PATCH' ? 'Accept-Patch' : 'Accept']: types.join(', '),
  });
}

export function refusalReply(error: UpsertError): Reply {
  if (!(error instanceof HttpRefusal)) return problemReply(error);
  const reply = problemReply(error, error.status);
  return { ...reply, headers: { ...reply.headers, ...error.headers } };
}
