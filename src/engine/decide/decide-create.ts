import { merge } from '../../merge/strategies.ts';
import { allows, forbidden } from '../../resource/access.ts';
import { copyRow } from '../../resource/copy-row.ts';
import { publicNameOf } from '../../resource/public-name.ts';
import type { Resource, Row } from '../../resource/resource.ts';
import type { Assignments } from '../../store/rows/shapes.ts';
import type { Value } from '../../values/value-type.ts';
import type { Item, SentField } from '../plan/item.ts';
import { naming } from '../plan/plan-value.ts';
import { constantDefault, stamp, valueRequired } from './defaults.ts';

export interface Decision extends Assignments {
  /** The row as it would be stored, less what the database has yet to compute. */
  readonly merged: Row;
}

export function decideCreate(
  resource: Resource,
  item: Item,
  sent: readonly SentField[],
  now: string,
): Decision {
  const { caller } = item.origin;
  const given = copyRow(item.lookup.values);
  for (const { field, value, strategy } of sent) {
    given[field.name] = naming(field.name, () => merge(strategy, undefined, value, field.type));
  }

  const { values, expressions } = stamp(resource, given, undefined, now);
  const merged: Record<string, Value> = {};
  for (const field of resource.fields) {
    const omitted = !Object.hasOwn(values, field.name);
    const value = omitted
      ? expressions.has(field)
        ? undefined
        : constantDefault(field)
      : values[field.name];
    if (value !== undefined) merged[field.name] = value;
  }

  if (!allows(resource.access.create, caller, merged)) throw forbidden(resource, 'create');
  for (const field of resource.fields) {
    if (Object.hasOwn(given, field.name) && !allows(field.access.create, caller, merged)) {
      throw forbidden(resource, 'create', publicNameOf(resource, field));
    }
  }
  // A trigger may yet fill a required field; if it does not, the database says so.
  const missing = resource.catalog?.hasTriggers
    ? undefined
    : resource.fields.find((field) => !field.nullable && merged[field.name] === null);
  if (missing) {
    const occasion = missing.catalog?.hasDefault
      ? 'to have a value. Leave it out to get its default'
      : `for a new ${resource.name}`;
    throw valueRequired(resource, missing, occasion);
  }
  return { values, expressions, merged };
}
