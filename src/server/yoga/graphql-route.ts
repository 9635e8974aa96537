import { createYoga, isAsyncIterable, type Plugin } from 'graphql-yoga';
import type { Engine } from '../../engine/engine.ts';
import { invalidInput } from '../../errors.ts';
import { buildSchema } from '../../graphql/declare-api.ts';
import { isJsonContent, useExactNumbers } from '../../graphql/exact-numbers.ts';
import type { Host } from '../../graphql/host.ts';
import { graphqlErrorReply } from '../../http/reply.ts';
import type { Model } from '../../resource/resource.ts';
import { createPlayground } from '../playground.ts';
import type { Incoming, Route } from '../route.ts';
import type { ServerLimits } from '../settings.ts';
import type { SubscriptionGuard } from '../subscription-guard.ts';
import { maskError, withCode } from './coded-errors.ts';
import { useCompiledMutations } from './compiled-mutations.ts';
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

type Context = { readonly incoming: Incoming };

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
      const incoming = incomingOf(context);
      if (incoming.exchange.replayed) incoming.response.setHeader('Idempotent-Replayed', 'true');
      if (!result || isAsyncIterable(result) || !result.errors) return;
      const errors = result.errors.map((error) =>
        withCode(error, (fault) => onFault(fault, incoming.exchange.requestId)),
      );
      incoming.errorCode = String(errors[0]?.extensions.code);
      setResult({ ...result, errors });
    },
  };
  const yoga = createYoga<Context>({
    schema: buildSchema(model, host),
    plugins: [
      finishResults,
      useExactNumbers<Context>((_request, { incoming }) => incoming.body),
      useTokenLimit(limits.maxJsonValues >> 1),
      useQueryLimits(limits),
      useCompiledMutations(),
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
      await yoga(request, response, { incoming });
      return undefined;
    },
  };
}
