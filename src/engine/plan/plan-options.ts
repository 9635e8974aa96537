import { invalidInput } from '../../errors.ts';
import { type Strategy, type StrategyName, strategiesByKind } from '../../merge/strategies.ts';
import type { Field, Resource } from '../../resource/resource.ts';
import { describeInput, type ValueKind } from '../../values/value-type.ts';
import { type OnConflict, type OnMissing, onConflictOptions, onMissingOptions } from './item.ts';
import { requireMembers, requireObject, unknownName } from './plan-value.ts';

/** The `mergeOptions` of one item or one request. */
export interface Options {
  readonly onConflict?: OnConflict;
  readonly onMissing?: OnMissing;
  readonly lists?: StrategyName;
  readonly json?: StrategyName;
  readonly fields?: ReadonlyMap<string, StrategyName | undefined>;
  readonly ifVersion?: number;
  readonly ifNewer?: Field;
}

export const optionNames = [
  'onConflict',
  'onMissing',
  'lists',
  'json',
  'fields',
  'ifVersion',
  'ifNewer',
] as const;

export function planOptions(resource: Resource, input: unknown): Options {
  if (input === undefined || input === null) return {};
  const given = requireMembers('mergeOptions', input, optionNames);
  return {
    onConflict: choose('onConflict', given.onConflict, onConflictOptions),
    onMissing: choose('onMissing', given.onMissing, onMissingOptions),
    lists: choose('lists', given.lists, strategiesByKind.list),
    json: choose('json', given.json, strategiesByKind.json),
    fields: given.fields == null ? undefined : planFieldStrategies(resource, given.fields),
    ifVersion: planIfVersion(resource, given.ifVersion),
    ifNewer: planIfNewer(resource, given.ifNewer),
  };
}

export function planIfVersion({ version, name }: Resource, input: unknown): number | undefined {
  if (input === undefined || input === null) return undefined;
  if (!version)
    throw invalidInput('ifVersion', `${name} has no version column, so ifVersion cannot be used.`);
  if (typeof input === 'number' && Number.isSafeInteger(input) && input >= 0) return input;
  throw invalidInput(
    'ifVersion',
    `ifVersion must be a whole number from 0, but got ${describeInput(input)}.`,
  );
}

/** The first that is found in the layers, the item's before the request's, and then the resource's own. */
export function strategyFor(
  name: string,
  kind: ValueKind,
  layers: readonly Options[],
  fallback: Strategy,
): Strategy {
  let replacing = false;
  const unlessReplacing = (strategy: Strategy): Strategy =>
    replacing && strategy !== 'INSERT_ONLY' ? 'REPLACE' : strategy;
  const onConflictLayer = layers.find((layer) => layer.onConflict);
  for (const layer of layers) {
    const strategy =
      layer.fields?.get(name) ?? (kind === 'list' ? layer.lists : kind === 'json' ? layer.json : undefined);
    if (strategy) return unlessReplacing(strategy);
    replacing ||= layer === onConflictLayer && layer.onConflict === 'REPLACE';
  }
  return unlessReplacing(fallback);
}

/** The fields that `data` may hold, references aside. */
export function writableFields({ visible }: Resource): Field[] {
  return [...visible.values()].filter((field) => field.writable);
}

/** The fields that `ifNewer` may name. */
export function orderedFields(resource: Resource): Field[] {
  return writableFields(resource).filter((field) => field.type.compare);
}

export function dataNames(resource: Resource): string[] {
  return [...writableFields(resource).map((field) => field.name), ...resource.references.keys()];
}

function planFieldStrategies(resource: Resource, input: unknown): Options['fields'] {
  return new Map(
    Object.entries(requireObject('fields', input)).map(([name, strategy]) => {
      const field = resource.visible.get(name);
      const kind = resource.references.has(name) ? 'value' : field?.writable && field.type.kind;
      if (!kind) throw unknownName(name, 'mergeOptions.fields', dataNames(resource));
      return [name, choose<StrategyName>(name, strategy, strategiesByKind[kind], `The strategy for ${name}`)];
    }),
  );
}

function planIfNewer(resource: Resource, input: unknown): Field | undefined {
  if (input === undefined || input === null) return undefined;
  const ordered = orderedFields(resource);
  const name = choose(
    'ifNewer',
    input,
    ordered.map((field) => field.name),
  );
  return ordered.find((field) => field.name === name);
}

function choose<Choice>(
  field: string,
  input: unknown,
  choices: readonly Choice[],
  subject = field,
): Choice | undefined {
  if (input === undefined || input === null) return undefined;
  const choice = choices.find((candidate) => candidate === input);
  if (choice !== undefined) return choice;
  throw invalidInput(
    field,
    `${subject} must be one of ${choices.join(', ')}, but got ${describeInput(input)}.`,
  );
}
