import type { Engine } from '../engine/engine.ts';
import { textReply } from '../http/reply.ts';
import { handleRest } from '../rest/handle-rest.ts';
import { openApiDocument } from '../rest/openapi/document.ts';
import { methodNotAllowed, refusalReply } from '../rest/refusals.ts';
import type { Route } from './route.ts';

export function createRestRoute(engine: Engine): Route {
  return {
    name: 'rest',
    errorReply: refusalReply,
    handle: ({ request: { method = '', url = '', headers }, body, exchange }) =>
      handleRest(engine, { method, url, header: (name) => headers[name]?.toString(), body, exchange }),
  };
}

/** Open to all, as introspection is. */
export function createOpenApiRoute({ model }: Engine): Route {
  let document: string | undefined;
  return {
    name: 'openapi',
    errorReply: refusalReply,
    async handle({ request: { method = '' } }) {
      if (method !== 'GET' && method !== 'HEAD') throw methodNotAllowed(method, ['GET', 'HEAD']);
      document ??= JSON.stringify(openApiDocument(model));
      return textReply(200, document, 'application/json');
    },
  };
}
