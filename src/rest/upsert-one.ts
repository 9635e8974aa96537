import { writableFields } from '../engine/plan/plan-options.ts';
import type { ItemResult } from '../engine/requests.ts';
import type { Reply } from '../http/reply.ts';
import { nodeIdOf } from '../resource/node-id.ts';
import type { Resource } from '../resource/resource.ts';
import { JSON_TYPE, MERGE_PATCH_TYPE, mediaTypeOf, readBody } from './body.ts';
import { withFieldNames } from './graphql-spellings.ts';
import { etagHeader, MINIMAL_APPLIED, prefersMinimal, readPrecondition } from './headers.ts';
import { readWhere } from './key-parameters.ts';
import {
  isSet,
  mergeParameters,
  type QueryOptions,
  readMergeOptions,
  refuseUnknownParameters,
} from './option-parameters.ts';
import { jsonReply, toWrittenNode } from './representation.ts';
import type { Operation } from './request.ts';
import { locationOf } from './urls.ts';

/** UPSERT, PATCH and PUT. */
export async function upsertOne(operation: Operation): Promise<Reply> {
  const { engine, resource, exchange, method } = operation;
  refuseUnknownParameters(operation, ['dryRun'], mergeParameters(resource));
  const where = readWhere(operation);
  const data = readBody(operation, method === 'PUT' ? [JSON_TYPE] : [JSON_TYPE, MERGE_PATCH_TYPE]);
  const input = {
    ...withFieldNames(resource, { where, data, mergeOptions: mergeOptionsOf(operation) }),
    precondition: readPrecondition(operation),
  };
  const result = await exchange.write(
    (call) => engine.writer.upsert(resource, input, call),
    isSet(operation, 'dryRun'),
  );
  return toReply(operation, result);
}

/** The method and the content type give defaults, and the query string comes before them. */
function mergeOptionsOf(operation: Operation): QueryOptions | undefined {
  const given = readMergeOptions(operation);
  if (operation.method === 'PUT') return { onConflict: 'REPLACE', ...given };
  if (mediaTypeOf(operation) !== MERGE_PATCH_TYPE) return given;
  return { ...given, fields: { ...mergePatchStrategies(operation.resource, given), ...given?.fields } };
}

/** RFC 7396 sets what it sends, also where the resource would increment. As under PUT, insert-only fields stay. */
function mergePatchStrategies(
  resource: Resource,
  { lists, json }: QueryOptions = {},
): Record<string, string> {
  const strategies: Record<string, string> = {};
  for (const { name, type, strategy } of writableFields(resource)) {
    const isChosen = (type.kind === 'list' && lists) || (type.kind === 'json' && json);
    if (!isChosen && strategy !== 'INSERT_ONLY')
      strategies[name] = type.kind === 'json' ? 'PATCH' : 'REPLACE';
  }
  return strategies;
}

async function toReply(operation: Operation, { outcome, id, row }: ItemResult): Promise<Reply> {
  const status = outcome === 'CREATED' ? 201 : 200;
  const told = { 'Upsert-Outcome': outcome };
  // One who may not read the row learns neither its id nor its version, and is not sent on to a 403.
  if (!row) return { status: id === null && outcome === 'SKIPPED' ? 204 : status, headers: told };

  const Location = locationOf(operation.resource, nodeIdOf(operation.resource, row));
  const headers = { ...told, ...etagHeader(operation, row) };
  if (status === 200 && operation.method === 'UPSERT')
    return { status: 303, headers: { ...headers, Location } };
  const located = status === 201 ? { ...headers, Location } : headers;
  if (prefersMinimal(operation)) return { status, headers: { ...located, ...MINIMAL_APPLIED } };
  return jsonReply(status, await toWrittenNode(operation, row), located);
}
