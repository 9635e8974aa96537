import type { Engine } from '../engine/engine.ts';
import { invalidInput } from '../errors.ts';
import type { Reply } from '../http/reply.ts';
import { deleteOne, getOne } from './get-and-delete.ts';
import { methodNotAllowed } from './refusals.ts';
import type { Operation, RestRequest, Target } from './request.ts';
import { upsertBatch } from './upsert-batch.ts';
import { upsertOne } from './upsert-one.ts';
import { readTarget } from './urls.ts';

type Methods = Readonly<Record<string, (operation: Operation) => Promise<Reply>>>;

// No UPSERT by id: that is where its 303 leads, and a client that repeats its request must not write again.
const byId: Methods = { GET: getOne, HEAD: getOne, PUT: upsertOne, PATCH: upsertOne, DELETE: deleteOne };
const byKey: Methods = { ...byId, UPSERT: upsertOne };
// Only a POST means the batch, so a row whose id is "batch" is like any other.
const atBatch: Methods = { ...byId, POST: upsertBatch };

/** Answers a request for anything under /rest. What it throws is for `refusalReply`. */
export async function handleRest(engine: Engine, request: RestRequest): Promise<Reply> {
  const { method, url, header, exchange } = request;
  exchange.requireCaller();
  const target = readTarget(engine.model, url);
  if (method === 'POST' && header('x-http-method-override'))
    throw invalidInput('X-HTTP-Method-Override', 'X-HTTP-Method-Override can only be UPSERT.');

  const methods = target.id === undefined ? byKey : target.id === 'batch' ? atBatch : byId;
  const handle = followsRedirect(request, target) ? getOne : methods[method];
  if (handle) return handle({ ...request, ...target, engine });
  throw methodNotAllowed(method, Object.keys(methods), adviceFor(method, methods));
}

/** After a 303, `curl -L -X UPSERT` drops the body but keeps the method. */
function followsRedirect({ method, header, body }: RestRequest, { id }: Target): boolean {
  return method === 'UPSERT' && id !== undefined && body === '' && !header('content-length');
}

function adviceFor(method: string, methods: Methods): string {
  if (method === 'UPSERT')
    return ' UPSERT takes a key in the query string, and its 303 is followed with GET.';
  return method === 'POST' && methods.UPSERT ? ' A POST needs "X-HTTP-Method-Override: UPSERT".' : '';
}
