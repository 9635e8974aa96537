import { once } from 'node:events';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type Config, type Engine, openEngine } from '../engine/engine.ts';
import { SetupError } from '../errors.ts';
import { describeModel } from '../resource/describe-model.ts';
import { Authenticator } from './authenticator.ts';
import { describeFault, type Log } from './log.ts';
import { createMetrics } from './metrics.ts';
import { createMetricsRoute, createReadyRoute, healthRoute, unknownRoute } from './operation-routes.ts';
import { createRequestHandler } from './request-handler.ts';
import { createOpenApiRoute, createRestRoute } from './rest-routes.ts';
import type { Route } from './route.ts';
import type { Settings } from './settings.ts';
import { SubscriptionGuard } from './subscription-guard.ts';
import { UnderWay } from './under-way.ts';
import { ServerWithUpsert } from './upsert-method.ts';
import { createGraphQLRoute } from './yoga/graphql-route.ts';

export interface RunningServer {
  readonly url: string;
  readonly engine: Engine;
  /** Stops listening, ends the subscriptions, and finishes the requests that it has accepted. */
  close(): Promise<void>;
}

// Longer than the idle timeout of common proxies, so that they close a connection before we do.
const KEEP_ALIVE_MS = 75_000;
const REQUEST_TIMEOUT_MS = 120_000;
/** How long a stop waits for clients that are slow to send or to read. */
const DRAIN_TIMEOUT_MS = 20_000;

export async function startServer(
  config: Config,
  settings: Settings,
  databaseUrl: string,
  log: Log,
): Promise<RunningServer> {
  const { limits } = settings;
  const metrics = createMetrics();
  const onFault = (error: unknown, requestId?: string): void =>
    log.error({ requestId, error: describeFault(error) }, 'fault');
  const engine = await openEngine(config, {
    databaseUrl,
    limits,
    observer: { ...metrics.observer, onFault },
  });
  const server = new ServerWithUpsert({
    keepAliveTimeout: KEEP_ALIVE_MS,
    requestTimeout: REQUEST_TIMEOUT_MS,
  });
  const address = (): AddressInfo | null => server.address() as AddressInfo | null;
  const underWay = new UnderWay();
  const authenticator = new Authenticator(engine, settings.jwt);
  const subscriptions = new SubscriptionGuard(authenticator, limits.maxSubscriptions);

  try {
    const routes = new Map<string, Route>([
      [
        '/graphql',
        createGraphQLRoute({ model: describeModel(config), engine, limits, subscriptions, onFault }),
      ],
      ['/openapi.json', createOpenApiRoute(engine)],
      ['/healthz', healthRoute],
      ['/readyz', createReadyRoute(engine.database, () => !server.listening)],
      [
        '/metrics',
        createMetricsRoute(metrics.registry, () => /^(127\.|::1$)/.test(address()?.address ?? '')),
      ],
    ]);
    const restRoute = createRestRoute(engine);
    const routeOf = (path: string): Route =>
      routes.get(path) ?? (/^\/rest(\/|$)/.test(path) ? restRoute : unknownRoute);
    const handle = createRequestHandler({ settings, authenticator, log, metrics, routeOf, onFault });
    server.on('request', (request: IncomingMessage, response: ServerResponse) => {
      const handled = handle(request, response).catch((error: unknown) => {
        onFault(error);
        response.destroy();
      });
      underWay.add(response, handled);
    });
    await listen(server, settings);
  } catch (error) {
    await engine.close();
    throw error;
  }

  const host = ['0.0.0.0', '::'].includes(settings.host) ? '127.0.0.1' : settings.host;
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${address()?.port}`,
    engine,
    async close() {
      const closed = once(server.close(), 'close');
      subscriptions.close();
      const sweep = setInterval(() => server.closeIdleConnections(), 20);
      const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_TIMEOUT_MS);
      underWay.closeConnections();
      await closed;
      clearInterval(sweep);
      clearTimeout(deadline);
      // A client that has hung up may have left a write behind.
      await underWay.finished();
      await engine.close();
    },
  };
}

async function listen(server: Server, { host, port }: Settings): Promise<void> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new SetupError(
      code === 'EADDRINUSE'
        ? `Port ${port} is taken on ${host}. Stop what uses it, or set PORT.`
        : `Cannot listen on ${host}:${port} (HOST, PORT): ${message}`,
    );
  }
}
