import type { ExecutionResult } from 'graphql';
import { createYoga, isAsyncIterable, type Plugin } from 'graphql-yoga';
import type { Engine } from '../../engine/engine.ts';
import { invalidInput } from '../../errors.ts';
import { buildSchema } from '../../graphql/declare-api.ts';
import { isJsonContent, type Params, parseParams, useExactNumbers } from '../../graphql/exact-numbers.ts';
import type { Host } from '../../graphql/host.ts';
import { graphqlErrorReply, textReply } from '../../http/reply.ts';
import type { Model } from '../../resource/resource.ts';
import { stringifyJson } from '../../values/exact-json.ts';
import { createPlayground } from '../playground.ts';
import type { Incoming, Route } from '../route.ts';
import type { ServerLimits } from '../settings.ts';
import type { SubscriptionGuard } from '../subscription-guard.ts';
import { maskError, withCode } from './coded-errors.ts';
import { CompiledMutations } from './compiled-mutations.ts';
import { documentCaches, useTokenLimit } from './document-cache.ts';
import { useQueryLimits } from './query-limits.ts';

export interface GraphQLRouteOptions {
  /** As it is without a database, so that the schema served is the schema printed. */
  readonly model: Model;
  readonly engine: Engine;
  readonly limits: ServerLimits;
  readonly subscriptions: SubscriptionGuard;
  onFault(error: unknown, requestId?: string): void;
}

type Context = { readonly incoming: Incoming; readonly given?: Params };

export function createGraphQLRoute({
  model,
  engine,
  limits,
  subscriptions,
  onFault,
}: GraphQLRouteOptions): Route {
  // Yoga makes each operation's context from the server context that it is given below.
  const incomingOf = (context: object): Incoming => (context as Context).incoming;
  const host: Host = {
    engine: () => engine,
    exchangeOf: (context) => incomingOf(context).exchange,
    subscriptionSignal(context, ended) {
      const { exchange, request } = incomingOf(context);
      return subscriptions.admit(exchange.caller, request.headers.authorization ?? '', ended);
    },
    onFault,
  };
  const finishResults: Plugin<Record<never, never>, Context> = {
    onExecutionResult({ result, setResult, context }) {
      if (result && !isAsyncIterable(result)) setResult(finish(result, incomingOf(context), onFault));
    },
  };
  const schema = buildSchema(model, host);
  const compiled = new CompiledMutations(schema, limits);
  const yoga = createYoga<Context>({
    schema,
    plugins: [
      finishResults,
      useExactNumbers<Context>((_request, { incoming, given }) => given ?? parseParams(incoming.body)),
      useTokenLimit(limits.maxJsonValues >> 1),
      useQueryLimits(limits),
      compiled.plugin,
    ],
    parserAndValidationCache: documentCaches(),
    maskedErrors: { maskError: (error) => maskError(error, onFault) },
    // Yoga's default would allow any origin, with cookies. The server sends the CORS headers.
    cors: false,
    graphiql: false,
    landingPage: false,
    logging: false,
    multipart: false,
  });
  const playground = createPlayground(model);

  return {
    name: 'graphql',
    errorReply: graphqlErrorReply,
    async handle(incoming) {
      const { request, response } = incoming;
      if (request.method === 'GET' && request.headers.accept?.includes('text/html'))
        return playground(request.headers);
      // A form can be posted from any site without a preflight, and Yoga would run it.
      if (request.method === 'POST' && !isJsonContent(request.headers['content-type'])) {
        return graphqlErrorReply(invalidInput(undefined, 'Send the request as application/json.'), 415);
      }
      const given = request.method === 'POST' ? paramsIfValid(incoming.body) : undefined;
      const type = jsonTypeFor(request.headers.accept);
      const isPlain = type && given && !Array.isArray(given) && incoming.exchange.knownCaller;
      const running = isPlain && compiled.run(given, { incoming });
      if (running) return textReply(200, stringifyJson(finish(await running, incoming, onFault)), type);
      await yoga(request, response, { incoming, given });
      return undefined;
    },
  };
}

function finish(
  result: ExecutionResult,
  incoming: Incoming,
  onFault: GraphQLRouteOptions['onFault'],
): ExecutionResult {
  const { exchange, response } = incoming;
  if (exchange.replayed) response.setHeader('Idempotent-Replayed', 'true');
  if (!result.errors) return result;
  const errors = result.errors.map((error) => withCode(error, (fault) => onFault(fault, exchange.requestId)));
  incoming.errorCode = String(errors[0]?.extensions.code);
  return { ...result, errors };
}

/** A bad body is left for Yoga, which refuses it with the status that the client's Accept calls for. */
function paramsIfValid(body: string): Params | undefined {
  try {
    return parseParams(body);
  } catch {
    return undefined;
  }
}

/** The type to answer with, if the client's first choice is JSON. */
function jsonTypeFor(accept = '*/*'): string | undefined {
  const first = /^(\*\/\*|application\/(?:graphql-response\+)?json)(?:,|$)/.exec(accept)?.[1];
  return first && `${first === '*/*' ? 'application/json' : first}; charset=utf-8`;
}
