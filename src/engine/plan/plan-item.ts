import { insideField, invalidInput, UpsertError } from '../../errors.ts';
import { needsValue } from '../../merge/strategies.ts';
import { mightAllow, requireRole } from '../../resource/access.ts';
import type { Field, Reference, Resource } from '../../resource/resource.ts';
import { isSameValue, type Value } from '../../values/value-type.ts';
import { limitExceeded } from '../limits.ts';
import type { Origin } from '../requests.ts';
import type { Item, PlanContext, PlannedLookup, SentField, SentReference } from './item.ts';
import { checkKeyLength, lookupOf, planKey } from './plan-key.ts';
import { dataNames, type Options, planOptions, strategyFor } from './plan-options.ts';
import { planValue, requireMembers, requireObject, tenantValues, unknownName } from './plan-value.ts';

export interface ItemContext extends PlanContext {
  readonly origin: Origin;
  readonly requestOptions: Options;
  /** How many references lead here. */
  readonly depth: number;
}

const itemMembers = ['where', 'data', 'mergeOptions'];

/** Checks and normalises one upsert, chooses each field's strategy, and refuses what needs no row. */
export function planItem(resource: Resource, input: unknown, context: ItemContext): Item {
  const { where, data, mergeOptions } = requireMembers('item', input, itemMembers);
  const own = planOptions(resource, mergeOptions);
  const layers = [own, context.requestOptions];
  const option = <Name extends keyof Options>(name: Name): Options[Name] =>
    own[name] ?? context.requestOptions[name];
  const onConflict = option('onConflict') ?? 'MERGE';
  refuseOutsiders(resource, onConflict, context);

  const lookup = planKey(resource, where, context);
  const { sent, references } = planData(resource, requireObject('data', data), lookup, layers, context);
  const ifNewer = option('ifNewer');
  return {
    origin: context.origin,
    lookup,
    sent,
    references: [...references, ...tenantChecks(resource, lookup, sent, context)],
    resets: onConflict === 'REPLACE' ? resettableFields(resource, sent, references, layers) : [],
    onConflict,
    onMissing: option('onMissing') ?? 'CREATE',
    ifVersion: option('ifVersion'),
    ifNewer: ifNewer && { field: ifNewer, value: valueForIfNewer(ifNewer, lookup, sent) },
    looksOnly: false,
  };
}

/** Somebody who can write no row at all is not told which rows exist, and locks none. */
function refuseOutsiders(resource: Resource, onConflict: Item['onConflict'], { caller }: ItemContext): void {
  const { create, update, read } = resource.access;
  if (mightAllow(create, caller) || mightAllow(update, caller)) return;
  if (onConflict === 'SKIP' && mightAllow(read, caller)) return;
  throw new UpsertError('FORBIDDEN', `You may neither create nor update ${resource.plural}.`);
}

function planData(
  resource: Resource,
  data: Readonly<Record<string, unknown>>,
  lookup: PlannedLookup,
  layers: readonly Options[],
  context: ItemContext,
): Pick<Item, 'sent' | 'references'> {
  const sent: SentField[] = [];
  for (const name in data) {
    if (data[name] === undefined || resource.references.has(name)) continue;
    const field = resource.visible.get(name);
    if (!field) throw unknownName(name, 'data', dataNames(resource));
    const value = planValue(field, data[name], context);
    if (lookup.stated.includes(field)) {
      if (isSameValue(field.type, value, lookup.values[name] ?? null)) continue;
      throw invalidInput(
        name,
        `${name} in data contradicts where. To change a key, name the row by another one.`,
      );
    }
    if (!field.writable) throw invalidInput(name, `${name} is set by the server, and cannot be sent.`);
    const strategy = strategyFor(name, field.type.kind, layers, field.strategy);
    if (value === null && needsValue(strategy))
      throw invalidInput(name, `${name} cannot be null under ${strategy}.`);
    for (const key of resource.keys) {
      if (key.fields.includes(field)) checkKeyLength(key, { [name]: value }, context.limits.maxKeyBytes);
    }
    sent.push({ field, value, strategy });
  }

  const references: SentReference[] = [];
  for (const reference of resource.references.values()) {
    const input = Object.hasOwn(data, reference.name) ? data[reference.name] : undefined;
    if (input === undefined) continue;
    const target = input === null ? null : planTarget(reference, input, context);
    references.push({ reference, strategy: referenceStrategy(reference, layers), target });
  }
  return { sent, references };
}

function planTarget({ name, target }: Reference, input: unknown, context: ItemContext): Item {
  const { maxReferenceDepth } = context.limits;
  if (context.depth >= maxReferenceDepth)
    throw limitExceeded(name, `References may nest ${maxReferenceDepth} deep.`);
  const { where, data } = requireObject(name, input);
  try {
    requireMembers(name, input, itemMembers);
    if (data != null)
      return planItem(target, input, { ...context, requestOptions: {}, depth: context.depth + 1 });
    requireRole(target, 'read', context.caller);
    return lookOnly(planKey(target, where, context), context);
  } catch (error) {
    throw error instanceof UpsertError ? insideField(error, name) : error;
  }
}

function referenceStrategy(
  { name, links }: Reference,
  layers: readonly Options[],
): SentReference['strategy'] {
  const own = links[0]?.[0].strategy;
  return strategyFor(name, 'value', layers, own === 'INSERT_ONLY' || own === 'IF_NULL' ? own : 'REPLACE');
}

/** A foreign key that lacks the tenant would accept another tenant's id, so a bare id is looked up too. */
function tenantChecks(
  resource: Resource,
  lookup: PlannedLookup,
  sent: readonly SentField[],
  context: ItemContext,
): SentReference[] {
  const checks: SentReference[] = [];
  for (const reference of resource.references.values()) {
    if (!reference.crossesTenants) continue;
    const { target, targetKey, links } = reference;
    const given = links.map(([field]) => valueSent(field, lookup, sent));
    if (given.includes(null) || given.every((value) => value === undefined)) continue;
    const values: Record<string, Value> = tenantValues(target, context.caller);
    for (const [position, [field, theirs]] of links.entries()) {
      const value = given[position];
      if (value === undefined)
        throw invalidInput(field.name, `${field.name} must be sent with the rest of its foreign key.`);
      values[theirs.name] = value;
    }
    const strategy = sent.find(({ field }) => field === links[0]?.[0])?.strategy ?? 'REPLACE';
    if (strategy === 'INCREMENT')
      throw invalidInput(reference.name, `The id of ${reference.name} cannot be incremented.`);
    const named = lookupOf(target, targetKey, values);
    if (target === resource && named.spelling === lookup.spelling && lookup.creates) continue;
    checks.push({ reference, strategy, target: { ...lookOnly(named, context), onlyForTenant: true } });
  }
  return checks;
}

function lookOnly(lookup: PlannedLookup, { origin }: ItemContext): Item {
  const nothing = { sent: [], references: [], resets: [], ifVersion: undefined, ifNewer: undefined };
  return { ...nothing, origin, lookup, onConflict: 'SKIP', onMissing: 'FAIL', looksOnly: true };
}

function resettableFields(
  resource: Resource,
  sent: readonly SentField[],
  references: readonly SentReference[],
  layers: readonly Options[],
): Field[] {
  const kept = new Set([...resource.keys.flatMap((key) => key.fields), ...sent.map(({ field }) => field)]);
  const offered = new Set(resource.visible.values());
  for (const reference of resource.references.values()) {
    const stays =
      references.some((given) => given.reference === reference) ||
      referenceStrategy(reference, layers) === 'INSERT_ONLY';
    for (const [field] of reference.links) (stays ? kept : offered).add(field);
  }
  return [...offered].filter(
    (field) =>
      field.writable &&
      !kept.has(field) &&
      strategyFor(field.name, field.type.kind, layers, field.strategy) !== 'INSERT_ONLY',
  );
}

function valueForIfNewer(field: Field, lookup: PlannedLookup, sent: readonly SentField[]): Value {
  const value = valueSent(field, lookup, sent) ?? null;
  if (value === null) throw invalidInput(field.name, `ifNewer needs a value for ${field.name}.`);
  return value;
}

function valueSent(field: Field, lookup: PlannedLookup, sent: readonly SentField[]): Value | undefined {
  const inData = sent.find((given) => given.field === field);
  return inData ? inData.value : lookup.key.fields.includes(field) ? lookup.values[field.name] : undefined;
}
