import { keyWithFields } from '../../../engine/plan/plan-key.ts';
import { writableFields } from '../../../engine/plan/plan-options.ts';
import { invalidInput, SetupError } from '../../../errors.ts';
import type { Field, Key, Resource } from '../../../resource/resource.ts';
import { describeInput } from '../../../values/value-type.ts';
import { plainName } from '../../names.ts';

/** Each has the name of its flag, which messages quote. */
export interface MappingOptions {
  /** The name of a key, or its fields with commas between them. */
  readonly key?: string;
  readonly map?: readonly (readonly [column: string, field: string])[];
  readonly ignore?: readonly string[];
}

/** How the source's table lies over ours. */
export interface Mapping {
  /** The same for every event, or one row would have several positions. */
  readonly key: Key;
  /** Undefined for a column that is left out. Throws `UpsertError` for one that is unknown. */
  fieldOf(column: string): Field | undefined;
}

/** Throws `SetupError`. */
export function createMapping(resource: Resource, { key, map = [], ignore = [] }: MappingOptions): Mapping {
  const exact = new Map<string, Field | undefined>();
  for (const field of resource.fields) exact.set(field.name, field);
  for (const field of resource.fields) exact.set(field.columnName, field);
  const loose = new Map(Array.from(exact, ([name, field]) => [plainName(name), field]));
  const find = (name: string): Field | undefined => exact.get(name) ?? loose.get(plainName(name));
  const offered = writableFields(resource).map((field) => field.name);

  const chosen = new Map<string, Field | undefined>(ignore.map((column) => [plainName(column), undefined]));
  for (const [column, name] of map) {
    const field = find(name);
    if (!field || !(offered.includes(field.name) || field === resource.tenant))
      throw new SetupError(`--map names ${describeInput(name)}. Use one of ${offered.join(', ')}.`);
    chosen.set(plainName(column), field);
  }
  const fieldOf = (column: string): Field | undefined => {
    if (chosen.size > 0 && chosen.has(plainName(column))) return chosen.get(plainName(column));
    const field = find(column);
    // The source's ids, versions and times of writing are not ours.
    if (field && field !== resource.tenant && !field.writable) return undefined;
    if (field && (field === resource.tenant || !field.hidden)) return field;
    throw invalidInput(
      column.slice(0, 100),
      `The column ${describeInput(column)} is no field of ${resource.name}. Use --ignore, or --map it to one of ${offered.join(', ')}.`,
    );
  };
  return { key: chooseKey(resource, key, find), fieldOf };
}

function chooseKey(
  resource: Resource,
  name: string | undefined,
  find: (name: string) => Field | undefined,
): Key {
  const usable = resource.keys.filter((key) => key.public && key.creates);
  const required = usable.filter((key) => key.fields.every((field) => !field.nullable));
  const candidates =
    name === undefined
      ? [resource.primaryKey, ...[usable, required].flatMap((keys) => (keys.length === 1 ? keys : []))]
      : [
          usable.find((key) => plainName(key.name) === plainName(name)),
          keyWithFields(
            resource,
            name.split(',').map((part) => find(part)?.name ?? part),
          ),
        ];
  const key = candidates.find((candidate) => candidate && usable.includes(candidate));
  if (key) return key;
  throw new SetupError(
    usable.length === 0
      ? `Every key of ${resource.name} is generated or hidden, so a stream cannot create its rows.`
      : `--key must name the key that the source's rows are known by: ${usable.map((key) => key.name).join(' or ')}.`,
  );
}
