import { isAmong } from '../engine/decide/precondition.ts';
import { UpsertError } from '../errors.ts';
import type { Reply } from '../http/reply.ts';
import type { Resource } from '../resource/resource.ts';
import { etagHeader, readPrecondition, readRevisions } from './headers.ts';
import { readWhere } from './key-parameters.ts';
import { isSet, readMergeOptions, refuseUnknownParameters } from './option-parameters.ts';
import { jsonReply, NO_STORE, toNode } from './representation.ts';
import type { Operation } from './request.ts';

/** If-Match is ignored: a client that follows a 303 repeats it, and a 412 would say that its write had failed. */
export async function getOne(operation: Operation): Promise<Reply> {
  const { engine, resource, exchange } = operation;
  refuseUnknownParameters(operation, [], []);
  const known = readRevisions(operation, 'If-None-Match');
  const row = await engine.reader.find(resource, readWhere(operation), exchange.caller);
  if (!row) throw notFound(resource);
  const headers = etagHeader(operation, row);
  if (known && (known === '*' || headers.ETag) && isAmong(known, resource, row))
    return { status: 304, headers: { ...headers, ...NO_STORE } };
  return jsonReply(200, await toNode(operation, row), headers);
}

export async function deleteOne(operation: Operation): Promise<Reply> {
  const { engine, resource, exchange } = operation;
  refuseUnknownParameters(operation, ['dryRun', 'erase'], ['merge.ifVersion']);
  const input = {
    where: readWhere(operation),
    ifVersion: readMergeOptions(operation)?.ifVersion,
    erase: isSet(operation, 'erase') ?? false,
    precondition: readPrecondition(operation),
  };
  const { id } = await exchange.write(
    (call) => engine.writer.delete(resource, input, call),
    isSet(operation, 'dryRun'),
  );
  if (id === null) throw notFound(resource);
  return { status: 204 };
}

function notFound({ name }: Resource): UpsertError {
  return new UpsertError('NOT_FOUND', `There is no ${name} with this key.`);
}
