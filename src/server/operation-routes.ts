import type { Registry } from 'prom-client';
import { UpsertError } from '../errors.ts';
import { problemReply, textReply } from '../http/reply.ts';
import type { Database } from '../store/database.ts';
import type { Route } from './route.ts';

export const healthRoute: Route = {
  name: 'healthz',
  errorReply: problemReply,
  handle: async () => textReply(200, 'ok\n'),
};

export function createReadyRoute(database: Database, isStopping: () => boolean): Route {
  return {
    name: 'readyz',
    errorReply: problemReply,
    async handle() {
      if (isStopping()) return textReply(503, 'stopping\n');
      return (await database.takesWrites())
        ? textReply(200, 'ready\n')
        : textReply(503, 'the database does not answer\n');
    },
  };
}

/** Open only to this machine: a request that a proxy has forwarded is a stranger's too. */
export function createMetricsRoute(registry: Registry, isLoopback: () => boolean): Route {
  return {
    name: 'metrics',
    errorReply: problemReply,
    async handle({ request: { headers }, exchange }) {
      const isLocal = isLoopback() && !headers.forwarded && !headers['x-forwarded-for'];
      if (!isLocal && !exchange.caller.roles.some((role) => role === 'metrics' || role === 'admin')) {
        throw new UpsertError('FORBIDDEN', 'The metrics need the role metrics or admin.');
      }
      return textReply(200, await registry.metrics(), registry.contentType);
    },
  };
}

export const unknownRoute: Route = {
  name: 'unknown',
  errorReply: problemReply,
  async handle({ request }) {
    if (request.url === '/') return { status: 302, headers: { Location: 'graphql' } };
    throw new UpsertError('NOT_FOUND', 'There is nothing at this path. The API is at /graphql and /rest.');
  },
};
