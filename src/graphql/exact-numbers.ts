import {
  type ExecutionArgs,
  GraphQLError,
  type GraphQLType,
  getNamedType,
  getOperationAST,
  isInputObjectType,
  typeFromAST,
} from 'graphql';
import { type GraphQLParams, isAsyncIterable, type Plugin } from 'graphql-yoga';
import { ExactNumber, isJsonObject, mayLoseDigits, parseJson, stringifyJson } from '../values/exact-json.ts';
import { EXACT_EXTENSION } from './scalars.ts';

export type Params = GraphQLParams | GraphQLParams[];

const withExactNumbers = new WeakSet<object>();

/** Reads JSON requests and writes results without rounding any number. */
export function useExactNumbers<Context extends Record<string, unknown>>(
  readParams: (request: Request, serverContext: Context) => Params | Promise<Params>,
): Plugin<Record<never, never>, Context> {
  const roundForOtherScalars = ({ args }: { args: ExecutionArgs }): void => roundVariables(args);
  return {
    onRequestParse({ request, serverContext, setRequestParser }) {
      if (request.method !== 'POST' || !isJsonContent(request.headers.get('content-type'))) return;
      setRequestParser(() => readParams(request, serverContext));
    },
    onExecute: roundForOtherScalars,
    onSubscribe: roundForOtherScalars,
    onExecutionResult({ result, setResult }) {
      if (!result) return;
      setResult(isAsyncIterable(result) ? mapResults(result) : { ...result, stringify: stringifyJson });
    },
  };
}

export function isJsonContent(contentType: string | null | undefined): boolean {
  return /^application\/json\s*(;|$)/i.test(contentType ?? '');
}

export function parseParams(body: string): Params {
  let params: unknown;
  try {
    params = parseJson(body);
  } catch {
    throw badRequest('The body is not valid JSON.');
  }
  if (typeof params !== 'object' || params === null)
    throw badRequest('The body must be a JSON object with a query.');
  for (const operation of mayLoseDigits(body) ? [params].flat() : []) {
    if (isJsonObject(operation) && isJsonObject(operation.variables))
      withExactNumbers.add(operation.variables);
  }
  return params;
}

function badRequest(message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code: 'INVALID_INPUT', http: { status: 400 } } });
}

/** Float is inexact by definition, and the scalars of the user's own schema have never heard of `ExactNumber`. */
export function roundVariables({ schema, document, operationName, variableValues }: ExecutionArgs): void {
  if (!variableValues || !withExactNumbers.has(variableValues)) return;
  const variables: Record<string, unknown> = variableValues;
  for (const { variable, type } of getOperationAST(document, operationName)?.variableDefinitions ?? []) {
    const name = variable.name.value;
    if (Object.hasOwn(variables, name)) variables[name] = round(variables[name], typeFromAST(schema, type));
  }
}

function round(value: unknown, type: GraphQLType | undefined): unknown {
  const named = getNamedType(type);
  if (named?.extensions[EXACT_EXTENSION]) return value;
  if (value instanceof ExactNumber) return named?.name === 'ID' ? value.digits : Number(value.digits);
  if (Array.isArray(value)) return value.map((element) => round(element, type));
  if (!isJsonObject(value)) return value;
  const fields = isInputObjectType(named) ? named.getFields() : undefined;
  return Object.fromEntries(
    Object.entries(value).map(([name, member]) => [name, round(member, fields?.[name]?.type)]),
  );
}

function mapResults<Result extends object>(results: AsyncIterable<Result>): AsyncIterableIterator<Result> {
  const source = results[Symbol.asyncIterator]();
  return {
    async next() {
      const step = await source.next();
      return step.done ? step : { value: { ...step.value, stringify: stringifyJson } };
    },
    return: (value) => source.return?.(value) ?? Promise.resolve({ done: true, value }),
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
