import { orderedFields, writableFields } from '../engine/plan/plan-options.ts';
import { SetupError } from '../errors.ts';
import { pascalCase } from '../resource/names.ts';
import type { Field, Key, Resource } from '../resource/resource.ts';
import type { Declaring } from './declaring.ts';
import { fieldEnumValues } from './field-types.ts';
import { describeField } from './node-type.ts';
import type { InputSpec } from './schema-writer.ts';
import { strategyEnums } from './shared-types.ts';

type Inputs = Record<string, InputSpec>;

export function whereArg({ name }: Resource): InputSpec {
  return { type: `${name}CandidateKeyInput!`, description: 'The row, by exactly one of its keys.' };
}

export function upsertArgs(resource: Resource): Inputs {
  return {
    where: whereArg(resource),
    data: { type: `${resource.name}Input!`, description: 'The fields to write.' },
    mergeOptions: {
      type: `${resource.name}MergeOptions`,
      description: 'How to merge, and on what conditions.',
    },
  };
}

/** Must come before any resource's other types, which may refer to it. */
export function offerReferenceInput({ schema }: Declaring, resource: Resource): void {
  const { name } = resource;
  schema.onDemand(`${name}ReferenceInput`, () =>
    schema.input(`${name}ReferenceInput`, `Names the ${name} to refer to.`, {
      ...upsertArgs(resource),
      data: {
        type: `${name}Input`,
        description: 'With data, the row is upserted in the same transaction. Without, it must exist.',
      },
    }),
  );
}

export function declareInputTypes(declaring: Declaring, resource: Resource): void {
  declareKeys(declaring, resource);
  declareData(declaring, resource);
  declareOptions(declaring, resource);
  declaring.schema.input(
    `${resource.name}UpsertItem`,
    "One upsert of a batch. Its options come before the batch's.",
    upsertArgs(resource),
  );
}

function declareKeys({ schema, types }: Declaring, resource: Resource): void {
  const keys: Inputs = { id: { type: 'ID', description: 'Finds a row, and never creates one.' } };
  for (const key of resource.keys.filter((candidate) => candidate.public)) {
    const [first, second] = key.fields;
    const type = first && !second ? types.of(first) : `${resource.name}${pascalCase(key.name)}KeyInput`;
    keys[key.name] = { type, description: describeKey(key) };
    if (!second) continue;
    const parts = key.fields.map((field) => [
      field.name,
      {
        type: types.of(field) + (key.nullsNotDistinct && field.nullable ? '' : '!'),
        description: describeField(resource, field),
      },
    ]);
    schema.input(type, `The fields that together name one ${resource.name}.`, Object.fromEntries(parts));
  }
  schema.input(
    `${resource.name}CandidateKeyInput`,
    `Names one ${resource.name}, by any one of its keys.`,
    keys,
    { isOneOf: true },
  );
}

function describeKey({ creates, predicate }: Key): string {
  const among = predicate ? ` Only rows where ${predicate} have this key.` : '';
  return (
    (creates ? 'Finds the row, or becomes the key of a new one.' : 'Finds a row, and never creates one.') +
    among
  );
}

function declareData({ schema, types }: Declaring, resource: Resource): void {
  const { name, references } = resource;
  const data: Inputs = {};
  const merges: Inputs = {};
  for (const field of writableFields(resource)) {
    data[field.name] = { type: types.of(field), description: describeInput(resource, field) };
    const fallback = typeof field.strategy === 'function' ? 'a function of the server' : field.strategy;
    merges[field.name] = { type: strategyEnums[field.type.kind], description: `By default ${fallback}.` };
  }
  for (const reference of references.values()) {
    data[reference.name] = {
      type: `${reference.target.name}ReferenceInput`,
      description: reference.description,
    };
    merges[reference.name] = {
      type: strategyEnums.value,
      description: 'The row of a reference that is ignored is not written.',
    };
  }
  if (Object.keys(data).length === 0)
    throw new SetupError(`Resource ${name}: it has no field that a client could write.`);
  schema.input(
    `${name}Input`,
    'An omitted field is left as it is, or takes its default in a new row. Null clears a field.',
    data,
  );
  schema.input(`${name}FieldMerges`, 'A strategy for each field. It comes before lists and json.', merges);
}

function describeInput(resource: Resource, field: Field): string | undefined {
  const required = !field.nullable && !field.column.hasDefault;
  const inKey = resource.keys.some((key) => key.fields.includes(field));
  const notes = [
    describeField(resource, field),
    required && `Required for a new row${inKey ? ', unless where gives it' : ''}.`,
  ];
  return notes.filter(Boolean).join(' ') || undefined;
}

function declareOptions({ schema }: Declaring, resource: Resource): void {
  const { name } = resource;
  const has = (kind: string): boolean => writableFields(resource).some((field) => field.type.kind === kind);
  const options: Inputs = {
    onConflict: { type: 'OnConflict', description: 'What to do when the row exists.' },
    onMissing: { type: 'OnMissing', description: 'What to do when there is no row.' },
    fields: { type: `${name}FieldMerges`, description: 'Strategies for single fields.' },
  };
  if (has('list')) options.lists = { type: 'ListMerge', description: 'The strategy for every list sent.' };
  if (has('json')) options.json = { type: 'JsonMerge', description: 'The strategy for every document sent.' };
  if (resource.version) {
    options.ifVersion = {
      type: 'Int',
      description: 'Apply only to this version, or else VERSION_MISMATCH. 0 means that there is no row.',
    };
  }
  if (orderedFields(resource).length > 0) {
    schema.enum(
      `${name}OrderedField`,
      'A field that can tell newer from older.',
      fieldEnumValues(orderedFields(resource)),
    );
    options.ifNewer = {
      type: `${name}OrderedField`,
      description:
        'Apply only if the value sent for this field is greater than the stored one, or else STALE.',
    };
  }
  schema.input(`${name}MergeOptions`, 'How an upsert merges, and on what conditions.', options);
}
