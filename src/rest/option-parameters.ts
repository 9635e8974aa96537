import { dataNames, optionNames } from '../engine/plan/plan-options.ts';
import { unknownName } from '../engine/plan/plan-value.ts';
import type { Resource } from '../resource/resource.ts';
import { keyFields, keyParameters, readFlag } from './key-parameters.ts';
import type { Target } from './request.ts';

export type Flag = 'dryRun' | 'erase' | 'atomic';

const MERGE = 'merge.';
const FIELDS = 'merge.fields.';

/** A key's field keeps its name, and a flag of the same name moves under `merge.`. */
export function flagParameter(resource: Resource, flag: Flag): string {
  return keyFields(resource).some(({ name }) => name === flag) ? MERGE + flag : flag;
}

export function isSet({ resource, parameters }: Target, flag: Flag): boolean | undefined {
  return readFlag(parameters, flagParameter(resource, flag));
}

export function mergeParameters(resource: Resource): string[] {
  return optionNames.flatMap((option) =>
    option === 'fields' ? dataNames(resource).map((name) => FIELDS + name) : MERGE + option,
  );
}

/** A misspelt option must not pass for one that was obeyed. */
export function refuseUnknownParameters(
  { resource, id, parameters }: Target,
  flags: readonly Flag[],
  options: readonly string[],
): void {
  const known = [
    ...(id === undefined ? keyParameters(resource) : []),
    ...flags.map((flag) => flagParameter(resource, flag)),
    ...options,
  ];
  for (const name of parameters.keys()) {
    if (known.includes(name)) continue;
    const choices = known.length > 0 ? known : ['the parameters of a key, in place of the id in the path'];
    throw unknownName(name, 'the query string', choices);
  }
}

export interface QueryOptions {
  readonly [option: string]: unknown;
  readonly fields?: Readonly<Record<string, string>>;
}

/** The `mergeOptions` in a query string, if it has any. The engine judges their values. */
export function readMergeOptions({ parameters }: Target): QueryOptions | undefined {
  const options: Record<string, unknown> = {};
  for (const option of optionNames) {
    const text = parameters.get(MERGE + option);
    if (text === undefined) continue;
    if (option === 'ifVersion') options[option] = /^\d{1,15}$/.test(text) ? Number(text) : text;
    else options[option] = option === 'ifNewer' ? text : text.toUpperCase();
  }
  const fields = [...parameters]
    .filter(([name]) => name.startsWith(FIELDS))
    .map(([name, strategy]) => [name.slice(FIELDS.length), strategy.toUpperCase()]);
  if (fields.length > 0) options.fields = Object.fromEntries(fields);
  return Object.keys(options).length > 0 ? options : undefined;
}
