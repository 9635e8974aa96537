import { GraphQLError, TokenKind } from 'graphql';
import { type ErrorCode, errorCodes, toUpsertError } from '../../errors.ts';
import { toGraphQLError } from '../../graphql/host.ts';
import { headersByCode } from '../../http/statuses.ts';

const MAX_MESSAGE_LENGTH = 1000;

/** Gives one of our codes to the errors that GraphQL itself raises, and a field where it can be told. */
export function withCode(error: GraphQLError, onFault: (error: unknown) => void): GraphQLError {
  // graphql-jit's errors may have no extensions at all.
  const { code, http } = error.extensions ?? {};
  if (code === 'UNAUTHENTICATED')
    return reword(error, error.message, { code, http: { status: 401, headers: headersByCode[code] } });
  if (typeof code === 'string' && Object.hasOwn(errorCodes, code)) return error;

  // An error with a path arose while executing. Only one about an argument is the caller's doing.
  if (error.path && !/^(Argument|Field) "/.test(error.message)) {
    onFault(error.originalError ?? error);
    const { message, extensions } = toGraphQLError(toUpsertError(error));
    return reword(error, message, extensions);
  }
  const invalid: ErrorCode = 'INVALID_INPUT';
  return reword(error, shorten(error.message), { code: invalid, ...placeOf(error), http });
}

/** What reaches Yoga's masking was thrown outside our resolvers, or is theirs and coded already. */
export function maskError(error: unknown, onFault: (error: unknown) => void): Error {
  if (error instanceof GraphQLError) return withCode(error, onFault);
  // The parser and the coercion of variables recurse.
  if (error instanceof RangeError) {
    return new GraphQLError('The request nests too deeply.', {
      extensions: { code: 'LIMIT_EXCEEDED', http: { status: 400 } },
    });
  }
  onFault(error);
  const { message, extensions } = toGraphQLError(toUpsertError(error));
  return new GraphQLError(message, { extensions: { ...extensions, http: { status: 500 } } });
}

function placeOf({ message, nodes }: GraphQLError): { field?: string; index?: number } {
  const path = / at "([\w.[\]]+)"; /.exec(message)?.[1] ?? '';
  const index = /^\w+\[(\d+)\]\.(?:where|data|mergeOptions)\b/.exec(path)?.[1];
  const inPath = path
    .replace(/\[\d+\]/g, '')
    .split('.')
    .slice(1)
    .filter((name) => !['where', 'data', 'mergeOptions', 'fields'].includes(name));
  const unknown = /Field "(?:\w+\.)?(\w+)" (?:is not defined|of required type)/.exec(message)?.[1];
  const colon = nodes?.[0]?.loc?.startToken.prev;
  const ofLiteral =
    colon?.kind === TokenKind.COLON && !message.startsWith('Variable') ? colon.prev?.value : undefined;
  const field = [...inPath, ...(unknown ? [unknown] : [])].join('.') || ofLiteral;
  return { ...(field && { field }), ...(index && { index: Number(index) }) };
}

/** GraphQL quotes the bad value whole, and gives the reason after it. */
function shorten(message: string): string {
  const half = MAX_MESSAGE_LENGTH / 2;
  return message.length > MAX_MESSAGE_LENGTH
    ? `${message.slice(0, half)} … ${message.slice(-half)}`
    : message;
}

function reword(
  { nodes, source, positions, path }: GraphQLError,
  message: string,
  extensions: Record<string, unknown>,
): GraphQLError {
  return new GraphQLError(message, { nodes, source, positions, path, extensions });
}
