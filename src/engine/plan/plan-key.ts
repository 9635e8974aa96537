import { invalidInput, type UpsertError } from '../../errors.ts';
import { requireFieldRoles } from '../../resource/access.ts';
import { parseNodeId } from '../../resource/node-id.ts';
import type { Key, Resource, Row } from '../../resource/resource.ts';
import { spellingOf } from '../../store/rows/identity.ts';
import { isJsonObject } from '../../values/exact-json.ts';
import type { Value } from '../../values/value-type.ts';
import { limitExceeded } from '../limits.ts';
import type { PlanContext, PlannedLookup } from './item.ts';
import { naming, planValue, requireObject, tenantValues } from './plan-value.ts';

/** `where` gives a composite key either under its name, as GraphQL does, or as its fields alone. */
export function planKey(resource: Resource, where: unknown, context: PlanContext): PlannedLookup {
  const given = withoutKeyName(resource, requireObject('where', where));
  const names = Object.keys(given).filter((name) => given[name] !== undefined);
  const values: Record<string, Value> = tenantValues(resource, context.caller);

  if (names.length === 1 && names[0] === 'id' && !resource.visible.has('id')) {
    const parts = naming('id', () => parseNodeId(resource, given.id));
    for (const [position, field] of resource.primaryKey.fields.entries()) {
      values[field.name] = field.type.opaque
        ? planValue(field, parts[position], context)
        : (parts[position] ?? null);
    }
    return { ...lookupOf(resource, resource.primaryKey, values), creates: false, stated: [] };
  }

  const key = keyWithFields(resource, names);
  if (!key) throw notAKey(resource, names);
  requireFieldRoles(resource, key.fields, context.caller);
  for (const field of key.fields) {
    values[field.name] = planValue(field, given[field.name], context);
    if (values[field.name] === null && !key.nullsNotDistinct) {
      throw invalidInput(field.name, `${field.name} is part of the key, so it cannot be null.`);
    }
  }
  checkKeyLength(key, values, context.limits.maxKeyBytes);
  return lookupOf(resource, key, values);
}

export function lookupOf(resource: Resource, key: Key, values: Row): PlannedLookup {
  return {
    key,
    values,
    spelling: spellingOf(resource, key, values),
    creates: key.creates,
    stated: key.fields,
  };
}

export function keyWithFields({ keys }: Resource, names: readonly string[]): Key | undefined {
  return keys.find(
    (key) =>
      key.public &&
      key.fields.length === names.length &&
      key.fields.every((field) => names.includes(field.name)),
  );
}

/** As in "id; sku; carrier + origin". */
export function describeKeys({ keys, visible }: Resource): string {
  const described = keys
    .filter((key) => key.public)
    .map((key) => key.fields.map((field) => field.name).join(' + '));
  return (visible.has('id') ? described : ['id', ...described]).join('; ');
}

export function checkKeyLength(key: Key, values: Row, maxBytes: number): void {
  let bytes = 0;
  for (const { name, type } of key.computed ? [] : key.fields) {
    const value = values[name] ?? null;
    bytes += value === null ? 0 : Buffer.byteLength(type.toText(value));
    if (bytes > maxBytes)
      throw limitExceeded(name, `${name} is part of a key, which may hold at most ${maxBytes} bytes.`);
  }
}

function withoutKeyName(
  { keys }: Resource,
  where: Readonly<Record<string, unknown>>,
): Readonly<Record<string, unknown>> {
  const [name, ...others] = Object.keys(where);
  const inner = name !== undefined && others.length === 0 ? where[name] : undefined;
  const key =
    isJsonObject(inner) && keys.find((candidate) => candidate.name === name && candidate.fields.length > 1);
  if (!key) return where;
  // GraphQL lets a client leave out a nullable field, which only a NULLS NOT DISTINCT key has.
  return { ...Object.fromEntries(key.fields.map((field) => [field.name, null])), ...inner };
}

function notAKey(resource: Resource, names: readonly string[]): UpsertError {
  const got = names.slice(0, 10).join(' + ').slice(0, 200) || 'nothing';
  return invalidInput(
    'where',
    `where must give exactly one key of ${resource.name} (${describeKeys(resource)}), but gives ${got}.`,
  );
}
