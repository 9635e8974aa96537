import { orderedFields } from '../engine/plan/plan-options.ts';
import { constantCase } from '../resource/names.ts';
import type { Resource } from '../resource/resource.ts';
import { isJsonObject } from '../values/exact-json.ts';

// GraphQL spells `ifNewer: REPORTED_AT` where the engine has `reportedAt`. Both work here, so that the same
// items can go to either. What is malformed passes through, for the engine to refuse.

/** For an item, a reference or a whole batch. */
export function withFieldNames<Input>(resource: Resource, input: Input): Input {
  if (!isJsonObject(input)) return input;
  const { mergeOptions, data } = input;
  const changes: Record<string, unknown> = {};
  if (isJsonObject(mergeOptions) && typeof mergeOptions.ifNewer === 'string') {
    const { ifNewer } = mergeOptions;
    const field = orderedFields(resource).find(({ name }) => constantCase(name) === ifNewer);
    if (field && !resource.visible.has(ifNewer))
      changes.mergeOptions = { ...mergeOptions, ifNewer: field.name };
  }
  if (isJsonObject(data)) {
    const sent = [...resource.references.values()].filter(({ name }) => Object.hasOwn(data, name));
    const references = sent.map(({ name, target }) => [name, withFieldNames(target, data[name])]);
    if (sent.length > 0) changes.data = { ...data, ...Object.fromEntries(references) };
  }
  return { ...input, ...changes };
}
