import type { IncomingMessage, ServerResponse } from 'node:http';
import { explainFailure } from '../engine/write/explain-failure.ts';
import { UpsertError } from '../errors.ts';
import { Exchange } from '../http/exchange.ts';
import type { Reply } from '../http/reply.ts';
import type { Authenticator } from './authenticator.ts';
import { BodyReader } from './body-reader.ts';
import { corsHeaders } from './cors.ts';
import type { Log } from './log.ts';
import type { Metrics } from './metrics.ts';
import { createRateLimit } from './rate-limit.ts';
import type { Incoming, Route } from './route.ts';
import type { Settings } from './settings.ts';

export interface HandlerParts {
  readonly settings: Settings;
  readonly authenticator: Authenticator;
  readonly log: Log;
  readonly metrics: Metrics;
  routeOf(path: string): Route;
  onFault(error: unknown, requestId: string): void;
}

const QUIET_ROUTES = ['healthz', 'readyz', 'metrics'];

/** What every request goes through: its id, CORS, the caller, the rate limit, the body, its route, the log. */
export function createRequestHandler(
  parts: HandlerParts,
): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  const { settings, authenticator, log, metrics } = parts;
  const countRequest = createRateLimit(settings.limits.rateLimit);
  const bodies = new BodyReader(settings.limits);

  async function identify({ request, exchange }: Incoming): Promise<void> {
    const { authorization } = request.headers;
    if (authorization === undefined) return;
    try {
      exchange.identity =
        authenticator.recall(authorization) ?? (await authenticator.verify(authorization)).caller;
    } catch (error) {
      // A bad credential is refused where one is needed, so that the playground can still load its schema.
      if (!(error instanceof UpsertError && error.code === 'UNAUTHENTICATED')) throw error;
      exchange.identity = error;
      return;
    }
    countRequest(exchange.identity);
  }

  async function answer(route: Route, incoming: Incoming): Promise<Reply | undefined> {
    const { request, exchange } = incoming;
    if (request.method === 'OPTIONS') return { status: 204 };
    try {
      await identify(incoming);
      if (request.method === 'GET' || request.method === 'HEAD') return await route.handle(incoming);
      return await bodies.withBody(request, exchange, (body) => {
        incoming.body = body;
        return route.handle(incoming);
      });
    } catch (error) {
      const refusal = explainFailure(undefined, error);
      if (refusal !== error) parts.onFault(error, exchange.requestId);
      incoming.errorCode = refusal.code;
      return route.errorReply(refusal);
    }
  }

  return async (request, response) => {
    const startedAt = performance.now();
    const exchange = new Exchange((name) => request.headers[name]?.toString());
    const incoming: Incoming = { request, response, exchange, body: '' };
    const route = parts.routeOf(request.url?.split('?', 1)[0] ?? '');
    response.setHeader('X-Request-Id', exchange.requestId);
    for (const [name, value] of Object.entries(corsHeaders(request, settings.corsOrigins)))
      response.setHeader(name, value);

    const reply = await answer(route, incoming);
    if (reply && !response.headersSent) {
      response.statusCode = reply.status;
      if (exchange.replayed) response.setHeader('Idempotent-Replayed', 'true');
      for (const [name, value] of Object.entries(reply.headers ?? {})) response.setHeader(name, value);
      response.end(reply.body);
    }

    const ms = performance.now() - startedAt;
    const { requestId, knownCaller } = exchange;
    const { statusCode: status } = response;
    metrics.onResponse(route.name, status, ms / 1000);
    log[QUIET_ROUTES.includes(route.name) ? 'debug' : 'info'](
      {
        requestId,
        method: request.method,
        route: route.name,
        status,
        ms: Math.round(ms),
        caller: knownCaller?.id,
        tenant: knownCaller?.tenant,
        code: incoming.errorCode,
      },
      'request',
    );
  };
}
