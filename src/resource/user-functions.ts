import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { CustomMerge } from '../merge/strategies.ts';
import type { Value } from '../values/value-type.ts';
import type { MergeFunction, ResourceOptions, Rule } from './define-resource.ts';
import { fromDrizzleValue, toDrizzleRow, toDrizzleValue } from './drizzle-values.ts';
import type { AccessRule, Field, Problem, Resource } from './resource.ts';

// Each of these wraps a function from a resource's options, so that it gets and gives Drizzle's types.

type Typed = Pick<Field, 'column' | 'type'>;

export function adaptRule(rule: Rule<Record<string, unknown>>, fields: readonly Field[]): AccessRule {
  if (typeof rule !== 'function') return rule;
  // Only `true` allows: a promise from an async rule would be truthy whatever it came to.
  return (caller, row) => rule(caller, toDrizzleRow(fields, row)) === true;
}

export function adaptNormalizer(
  normalize: (value: unknown) => unknown,
  field: Typed,
): (value: Value) => Value {
  return (value) => parseResult(field, normalize(toDrizzleValue(field, value)));
}

export function adaptMerge(merge: MergeFunction<unknown>, field: Typed): CustomMerge {
  return (stored, sent) => {
    const [theirStored, theirSent] = [toDrizzleValue(field, stored), toDrizzleValue(field, sent)];
    const merged = merge(theirStored, theirSent);
    // A Date has no microseconds, so a time that is merely chosen keeps the form that it came in.
    if (merged instanceof Date && merged === theirStored) return stored;
    if (merged instanceof Date && merged === theirSent) return sent;
    return parseResult(field, merged);
  };
}

export function adaptValidator(
  validator: ResourceOptions['validate'],
  fields: readonly Field[],
): Resource['validate'] {
  if (validator === undefined) return undefined;
  if ('~standard' in validator) {
    return (row) => whenSettled(validator['~standard'].validate(toDrizzleRow(fields, row)), firstIssue);
  }
  return (row) =>
    whenSettled(validator(toDrizzleRow(fields, row)), (verdict) => {
      if (typeof verdict === 'boolean') return verdict ? undefined : { message: 'The row is not valid.' };
      return typeof verdict === 'string' ? { message: verdict } : verdict;
    });
}

export function parseResult(field: Typed, result: unknown): Value {
  const input = fromDrizzleValue(field, result);
  return input === null ? null : field.type.parse(input);
}

function firstIssue({ issues }: StandardSchemaV1.Result<unknown>): Problem | undefined {
  const issue = issues?.[0];
  if (!issue) return undefined;
  const [segment] = issue.path ?? [];
  if (segment === undefined) return { message: issue.message };
  const field = String(typeof segment === 'object' ? segment.key : segment);
  return { field, message: `${field} is not valid: ${issue.message}` };
}

function whenSettled<Input, Output>(
  input: Input | Promise<Input>,
  map: (input: Input) => Output,
): Output | Promise<Output> {
  return input instanceof Promise ? input.then(map) : map(input);
}
