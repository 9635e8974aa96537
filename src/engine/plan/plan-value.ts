import { invalidInput, UpsertError } from '../../errors.ts';
import type { Caller } from '../../resource/caller.ts';
import { inputFromText } from '../../resource/node-id.ts';
import type { Field, Resource } from '../../resource/resource.ts';
import { isJsonObject, nestsDeeperThan } from '../../values/exact-json.ts';
import { describeInput, InvalidValue, type Value } from '../../values/value-type.ts';
import { limitExceeded } from '../limits.ts';
import type { PlanContext } from './item.ts';

export function planValue(field: Field, input: unknown, { limits, spell }: PlanContext): Value {
  if (input === null) return null;
  if (field.type.scalar === 'JSON' && nestsDeeperThan(input, limits.maxJsonDepth)) {
    throw limitExceeded(field.name, `${field.name} nests deeper than ${limits.maxJsonDepth} levels.`);
  }
  return naming(field.name, () => {
    // GraphQL hands over an ID as text, whatever the column holds.
    const parsed = field.type.parse(field.name === 'id' ? inputFromText(field, input) : input);
    const value = field.normalize ? field.normalize(parsed) : parsed;
    if (!field.type.opaque || value === null) return value;
    return Array.isArray(value)
      ? value.map((text) => spell(field, String(text)))
      : spell(field, String(value));
  });
}

/** Turns an `InvalidValue` into the error that names its field. */
export function naming<Result>(field: string, compute: () => Result): Result {
  try {
    return compute();
  } catch (error) {
    throw error instanceof InvalidValue ? invalidInput(field, `${field} ${error.message}.`) : error;
  }
}

/** A row that holds the caller's tenant and nothing else. */
export function tenantValues({ tenant, name }: Resource, caller: Caller): Record<string, Value> {
  try {
    const values: Record<string, Value> = {};
    if (tenant) values[tenant.name] = tenant.type.parse(inputFromText(tenant, caller.tenant));
    return values;
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    throw new UpsertError('FORBIDDEN', `To use ${name}, your credential's tenant ${error.message}.`);
  }
}

export function requireObject(name: string, input: unknown): Readonly<Record<string, unknown>> {
  if (isJsonObject(input)) return input;
  throw invalidInput(name, `${name} must be an object, but got ${describeInput(input)}.`);
}

/** The same, with no members but the known ones. */
export function requireMembers(
  name: string,
  input: unknown,
  known: readonly string[],
): Readonly<Record<string, unknown>> {
  const object = requireObject(name, input);
  for (const member in object) if (!known.includes(member)) throw unknownName(member, name, known);
  return object;
}

export function unknownName(name: string, place: string, known: Iterable<string>): UpsertError {
  return invalidInput(
    name.slice(0, 100),
    `${describeInput(name)} is unknown in ${place}. Use one of ${[...known].join(', ')}.`,
  );
}
