import { naming, requireMembers } from '../engine/plan/plan-value.ts';
import type { ItemResult, UpsertInput } from '../engine/requests.ts';
import { invalidInput, toUpsertError, type UpsertError } from '../errors.ts';
import { readableFields } from '../resource/access.ts';
import type { Caller } from '../resource/caller.ts';
import { resourceNameOf } from '../resource/describe-model.ts';
import { fromDrizzleValue, toDrizzleRow } from '../resource/drizzle-values.ts';
import { referenceThrough } from '../resource/public-name.ts';
import type { Resource, Row } from '../resource/resource.ts';
import { isJsonObject } from '../values/exact-json.ts';
import { RowReference } from './reference.ts';

// Direct calls speak in Drizzle's types and column names, and the engine in the API's. What is malformed
// passes through as it is, for the engine to refuse in its usual words.

export function toUpsertInput(resource: Resource, item: unknown): UpsertInput {
  if (!isJsonObject(item)) throw invalidInput('item', 'An upsert must be an object with where and data.');
  requireMembers('item', item, ['where', 'data', 'mergeOptions']);
  const data = toValues(resource, item.data);
  return {
    where: toValues(resource, item.where),
    data,
    mergeOptions: toMergeOptions(resource, item.mergeOptions),
  };
}

export function toBatchItem(resource: Resource, item: unknown): UpsertInput | UpsertError {
  try {
    return toUpsertInput(resource, item);
  } catch (error) {
    return toUpsertError(error);
  }
}

export function toValues(resource: Resource, values: unknown): unknown {
  if (!isJsonObject(values)) return values;
  const given = Object.entries<unknown>(values).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => toMember(resource, name, value)));
}

/** A hidden foreign key's strategy is that of its reference. */
export function toMergeOptions(resource: Resource, options: unknown): unknown {
  if (!isJsonObject(options) || !isJsonObject(options.fields)) return options;
  const fields = Object.entries(options.fields).flatMap(([name, strategy]) => {
    const field = resource.fields.find((candidate) => candidate.name === name);
    const reference = field && referenceThrough(resource, field);
    const appliesToReference = reference && ['REPLACE', 'INSERT_ONLY', 'IF_NULL'].includes(String(strategy));
    return [
      ...(reference && field.hidden ? [] : [[name, strategy]]),
      ...(appliesToReference ? [[reference.name, strategy]] : []),
    ];
  });
  return { ...options, fields: Object.fromEntries(fields) };
}

export function toNode(resource: Resource, caller: Caller, row: Row | null): Record<string, unknown> | null {
  return row && toDrizzleRow(readableFields(resource, caller, row), row);
}

export function toResult(
  resource: Resource,
  caller: Caller,
  { outcome, row, changedFields, error }: ItemResult,
): object {
  return {
    created: outcome === 'CREATED',
    node: toNode(resource, caller, row),
    outcome,
    changedFields,
    ...(error && { error }),
  };
}

function toMember(resource: Resource, name: string, value: unknown): [string, unknown] {
  const field = resource.fields.find((candidate) => candidate.name === name);
  if (!field) return [name, value];
  const reference = referenceThrough(resource, field);
  if (RowReference.is(value)) {
    const target = resourceNameOf(value.resource);
    if (reference?.target.name !== target)
      throw invalidInput(name, `${name} is not a foreign key to ${target}.`);
    return [reference.name, toUpsertInput(reference.target, value.item)];
  }
  if (reference && field.hidden && value === null) return [reference.name, null];
  return [name, naming(name, () => fromDrizzleValue(field, value))];
}
