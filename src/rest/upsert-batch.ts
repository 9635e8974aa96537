import { requireMembers } from '../engine/plan/plan-value.ts';
import { countOutcomes, type ItemResult } from '../engine/requests.ts';
import { invalidInput } from '../errors.ts';
import type { Reply } from '../http/reply.ts';
import { describeInput } from '../values/value-type.ts';
import { JSON_TYPE, readBody } from './body.ts';
import { withFieldNames } from './graphql-spellings.ts';
import { MINIMAL_APPLIED, prefersMinimal, readPrecondition } from './headers.ts';
import { isSet, mergeParameters, readMergeOptions, refuseUnknownParameters } from './option-parameters.ts';
import { jsonReply, toWrittenNode } from './representation.ts';
import type { Operation } from './request.ts';

export async function upsertBatch(operation: Operation): Promise<Reply> {
  const { engine, resource, exchange } = operation;
  refuseUnknownParameters(operation, ['dryRun', 'atomic'], mergeParameters(resource));
  if (readPrecondition(operation))
    throw invalidInput(undefined, 'If-Match and If-None-Match are for one row. Give each item an ifVersion.');
  const { items, mergeOptions, atomic, dryRun } = readArguments(operation);
  const input = withFieldNames(resource, {
    items: Array.isArray(items) ? items.map((item) => withFieldNames(resource, item)) : items,
    mergeOptions,
    atomic: requireBoolean('atomic', atomic ?? true),
  });
  const results = await exchange.write(
    (call) => engine.writer.upsertMany(resource, input, call),
    requireBoolean('dryRun', dryRun ?? false),
  );

  const minimal = prefersMinimal(operation);
  const shown = await Promise.all(
    results.map(async (result) => ({
      ...summarize(result),
      node: minimal ? undefined : result.row && (await toWrittenNode(operation, result.row)),
    })),
  );
  return jsonReply(200, { counts: countOutcomes(results), results: shown }, minimal ? MINIMAL_APPLIED : {});
}

/** The body is the arguments of the GraphQL batch, or its items alone. The query string can give the others. */
function readArguments(operation: Operation): Record<string, unknown> {
  const body = readBody(operation, [JSON_TYPE]);
  const given = Array.isArray(body)
    ? { items: body }
    : { ...requireMembers('body', body, ['items', 'mergeOptions', 'atomic', 'dryRun']) };
  const inQuery = Object.entries({
    mergeOptions: readMergeOptions(operation),
    atomic: isSet(operation, 'atomic'),
    dryRun: isSet(operation, 'dryRun'),
  }).filter(([, value]) => value !== undefined);
  for (const [name] of inQuery)
    if (name in given) throw invalidInput(name, `Give ${name} in the body or in the query string, not both.`);
  return { ...given, ...Object.fromEntries(inQuery) };
}

function requireBoolean(name: string, input: unknown): boolean {
  if (typeof input === 'boolean') return input;
  throw invalidInput(name, `${name} must be true or false, but got ${describeInput(input)}.`);
}

function summarize({ outcome, changedFields, error }: ItemResult): object {
  return {
    created: outcome === 'CREATED',
    outcome,
    changedFields,
    error: error ? { code: error.code, message: error.message, field: error.field ?? null } : null,
  };
}
