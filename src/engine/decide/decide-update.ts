import { invalidInput, UpsertError } from '../../errors.ts';
import { dependsOnStored, merge } from '../../merge/strategies.ts';
import { allows, forbidden } from '../../resource/access.ts';
import { copyRow } from '../../resource/copy-row.ts';
import { publicNameOf } from '../../resource/public-name.ts';
import type { Field, Resource, Row } from '../../resource/resource.ts';
import { isSameValue, type Value } from '../../values/value-type.ts';
import type { Item, SentField } from '../plan/item.ts';
import { naming } from '../plan/plan-value.ts';
import type { Decision } from './decide-create.ts';
import { constantDefault, stamp, valueRequired } from './defaults.ts';

/** `undefined` when nothing changes. */
export function decideUpdate(
  resource: Resource,
  item: Item,
  sent: readonly SentField[],
  stored: Row,
  now: string,
): Decision | undefined {
  const { caller } = item.origin;
  const readsRow = allows(resource.access.read, caller, stored);
  const mayRead = (field: Field): boolean => readsRow && allows(field.access.read, caller, stored);
  const mayWrite = (field: Field): boolean => allows(field.access.update, caller, stored);
  const merging = sent.filter(({ strategy }) => strategy !== 'INSERT_ONLY');

  for (const given of merging) {
    const { field, strategy } = given;
    // Repeating the stored value is no write, so that a create can be retried.
    if (!mayWrite(field) && !(mayRead(field) && repeatsStored(given, stored))) {
      throw forbidden(resource, 'update', publicNameOf(resource, field));
    }
    if (dependsOnStored(strategy) && !mayRead(field)) throw blindMerge(resource, field);
  }

  const changed: Record<string, Value> = {};
  for (const given of merging) {
    const { field } = given;
    const next = mergeInto(stored, given);
    if (next === null && !field.nullable) {
      const name = publicNameOf(resource, field);
      throw invalidInput(name, `${name} cannot be null.`);
    }
    // To one who may not read the field every write is a change, or UNCHANGED would confirm a guess.
    if (!mayRead(field) || !isSameValue(field.type, next, stored[field.name] ?? null))
      changed[field.name] = next;
  }
  for (const field of item.resets) {
    const next = field.column.defaultFn || field.column.onUpdateFn ? undefined : constantDefault(field);
    if (next === undefined || !mayRead(field) || !mayWrite(field)) continue;
    if (next === null && !field.nullable) throw valueRequired(resource, field, 'when the row is replaced');
    if (!isSameValue(field.type, next, stored[field.name] ?? null)) changed[field.name] = next;
  }
  if (Object.keys(changed).length === 0) return undefined;

  const { values, expressions } = stamp(resource, changed, stored, now);
  const merged = copyRow(stored, values);
  if (!allows(resource.access.update, caller, merged)) throw handOver(resource);
  return { values, expressions, merged };
}

/** What generated columns become is known only after the write, and the update rule may depend on it. */
export function judgeGenerated(
  resource: Resource,
  { origin }: Item,
  merged: Row,
  written: Row,
): UpsertError | undefined {
  if (typeof resource.access.update !== 'function') return undefined;
  const generated = resource.fields.filter((field) => field.catalog?.readOnly);
  if (generated.length === 0) return undefined;
  const next = copyRow(
    merged,
    Object.fromEntries(generated.map(({ name }) => [name, written[name] ?? null])),
  );
  return allows(resource.access.update, origin.caller, next) ? undefined : handOver(resource);
}

function handOver({ name }: Resource): UpsertError {
  return new UpsertError('FORBIDDEN', `You may not change this ${name} into one that you may not update.`);
}

function mergeInto(stored: Row, { field, value, strategy }: SentField): Value {
  return naming(field.name, () => merge(strategy, stored[field.name] ?? null, value, field.type));
}

function repeatsStored(given: SentField, stored: Row): boolean {
  const { type, name } = given.field;
  const current = stored[name] ?? null;
  return isSameValue(type, given.value, current) && isSameValue(type, mergeInto(stored, given), current);
}

function blindMerge(resource: Resource, field: Field): UpsertError {
  const name = publicNameOf(resource, field);
  const message = `You may not read ${resource.name}.${name}, so it can only be merged by REPLACE or INSERT_ONLY.`;
  return new UpsertError('FORBIDDEN', message, { field: name });
}
