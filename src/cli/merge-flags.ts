import { InvalidArgumentError, Option } from 'commander';
import { onConflictOptions, onMissingOptions } from '../engine/plan/item.ts';
import { dataNames, planOptions } from '../engine/plan/plan-options.ts';
import { SetupError } from '../errors.ts';
import { matchName } from '../ingest/names.ts';
import { strategiesByKind } from '../merge/strategies.ts';
import type { Resource } from '../resource/resource.ts';
import type { JsonObject } from '../values/exact-json.ts';

export type Pair = readonly [name: string, value: string];

export interface MergeFlags {
  readonly onConflict?: string;
  readonly onMissing?: string;
  readonly lists?: string;
  readonly documents?: string;
  readonly merge?: readonly Pair[];
  readonly ifNewer?: string;
  readonly ifVersion?: number;
}

/** A flag for each member of `mergeOptions`. That of `json` is `--documents`, as `--json` is for output. */
export function mergeFlagOptions(): Option[] {
  return [
    choice('--on-conflict <action>', 'when the row exists', onConflictOptions),
    choice('--on-missing <action>', 'when there is no row', onMissingOptions),
    choice('--lists <strategy>', 'how to merge every list', strategiesByKind.list),
    choice('--documents <strategy>', 'how to merge every JSON document', strategiesByKind.json),
    new Option(
      '--merge <field=strategy>',
      'how to merge one field, as in stock=increment (repeatable)',
    ).argParser(addPair),
    new Option('--if-newer <field>', 'apply a row only if this field is greater than the stored one'),
    new Option('--if-version <version>', 'apply a row only to this version; 0 for none').argParser(
      parseVersion,
    ),
  ];
}

/** The engine's `mergeOptions`, checked against the resource so that a mistake shows before any write. */
export function toMergeOptions(resource: Resource, flags: MergeFlags): JsonObject {
  const names = dataNames(resource);
  const fieldFor = (flag: string, name: string): string => {
    const field = matchName(name, names);
    if (field) return field;
    throw new SetupError(`${flag} names ${JSON.stringify(name)}. Use one of ${names.join(', ')}.`);
  };
  const { onConflict, onMissing, lists, documents: json, ifVersion } = flags;
  const fields = flags.merge?.map(([name, strategy]) => [fieldFor('--merge', name), toConstant(strategy)]);
  const ifNewer = flags.ifNewer === undefined ? undefined : fieldFor('--if-newer', flags.ifNewer);
  const all = {
    onConflict,
    onMissing,
    lists,
    json,
    fields: fields && Object.fromEntries(fields),
    ifNewer,
    ifVersion,
  };
  const options = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
  planOptions(resource, options);
  return options;
}

/** Parses a repeatable `name=value`. Only the name may hold an equals sign. */
export function addPair(text: string, earlier: readonly Pair[] = []): Pair[] {
  const [, name, value] = /^(.+)=([^=]+)$/s.exec(text) ?? [];
  if (name && value) return [...earlier, [name.trim(), value.trim()]];
  throw new InvalidArgumentError('It must be two names with = between them.');
}

function choice(flags: string, description: string, constants: readonly string[]): Option {
  const words = constants.map((constant) => constant.toLowerCase().replace('_', '-')).join(', ');
  return new Option(flags, `${description}: ${words}`).argParser((text) => {
    if (constants.includes(toConstant(text))) return toConstant(text);
    throw new InvalidArgumentError(`It must be one of ${words}.`);
  });
}

function toConstant(word: string): string {
  return word.toUpperCase().replaceAll('-', '_');
}

function parseVersion(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 0.');
}
