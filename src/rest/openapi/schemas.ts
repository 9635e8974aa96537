import { onConflictOptions, onMissingOptions } from '../../engine/plan/item.ts';
import { orderedFields, writableFields } from '../../engine/plan/plan-options.ts';
import { outcomes } from '../../engine/requests.ts';
import { errorCodes } from '../../errors.ts';
import { strategiesByKind } from '../../merge/strategies.ts';
import type { Field, Resource } from '../../resource/resource.ts';
import type { Scalar, ValueType } from '../../values/value-type.ts';

// Schemas take the names of the GraphQL types that they match, which are known not to clash.

export type Schema = Readonly<Record<string, unknown>>;
export type Schemas = Record<string, Schema>;

export const text: Schema = { type: 'string' };
export const flag: Schema = { type: 'boolean' };
const integer: Schema = { type: 'integer' };

const scalars: Readonly<Record<Scalar, Schema>> = {
  String: text,
  Enum: text,
  Boolean: flag,
  Int: { ...integer, format: 'int32' },
  Float: { type: 'number', format: 'double' },
  BigInt: { ...text, examples: ['9007199254740993'] },
  Decimal: { ...text, examples: ['19.99'] },
  DateTime: { ...text, format: 'date-time' },
  LocalDateTime: { ...text, examples: ['2026-03-01T08:00:00'] },
  Date: { ...text, format: 'date' },
  Time: { ...text, examples: ['08:00:00'] },
  Base64: { ...text, contentEncoding: 'base64' },
  JSON: {},
};

export const ref = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` });
export const oneOf = (choices: readonly string[]): Schema => ({ ...text, enum: choices });
export const listOf = (items: Schema): Schema => ({ type: 'array', items });
const orNull = (schema: Schema): Schema => ({ anyOf: [schema, { type: 'null' }] });
const output = (properties: Schemas, required = Object.keys(properties)): Schema => ({
  type: 'object',
  properties,
  required,
});

export function input(properties: Schemas, required: string[] = []): Schema {
  return { ...output(properties, required), additionalProperties: false };
}

export function valueSchema({ element, scalar, enum: labelled }: ValueType): Schema {
  if (element) return listOf(valueSchema(element));
  return labelled ? oneOf(labelled.labels) : scalars[scalar];
}

const code = oneOf(Object.keys(errorCodes));

export const sharedSchemas: Schemas = {
  UpsertError: {
    ...output({ title: text, status: integer, detail: text, code, field: text, index: integer }, [
      'title',
      'status',
      'detail',
      'code',
    ]),
    description: 'An RFC 9457 problem document.',
  },
  UpsertOutcome: oneOf(outcomes),
  UpsertCounts: output(Object.fromEntries(outcomes.map((outcome) => [outcome.toLowerCase(), integer]))),
};

export function resourceSchemas(resource: Resource): Schemas {
  const { name, plural } = resource;
  const item = {
    where: ref(`${name}CandidateKeyInput`),
    data: ref(`${name}Input`),
    mergeOptions: ref(`${name}MergeOptions`),
  };
  const result = {
    created: flag,
    outcome: ref('UpsertOutcome'),
    changedFields: listOf(text),
    error: orNull(output({ code, message: text, field: orNull(text) })),
  };
  return {
    [name]: nodeSchema(resource),
    [`${name}Input`]: dataSchema(resource),
    [`${name}CandidateKeyInput`]: whereSchema(resource),
    [`${name}MergeOptions`]: input({ ...optionSchemas(resource), fields: input(strategySchemas(resource)) }),
    [`${name}UpsertItem`]: input(item, ['where', 'data']),
    [`${name}ReferenceInput`]: input(item, ['where']),
    [`${name}UpsertResult`]: output({ ...result, node: orNull(ref(name)) }, Object.keys(result)),
    [`Upsert${plural}Payload`]: output({
      counts: ref('UpsertCounts'),
      results: listOf(ref(`${name}UpsertResult`)),
    }),
  };
}

/** The merge options that have a use for this resource, but for `fields`. */
export function optionSchemas(resource: Resource): Schemas {
  const has = (kind: string): boolean => writableFields(resource).some(({ type }) => type.kind === kind);
  const ordered = orderedFields(resource).map(({ name }) => name);
  return {
    onConflict: oneOf(onConflictOptions),
    onMissing: oneOf(onMissingOptions),
    ...(has('list') && { lists: oneOf(strategiesByKind.list) }),
    ...(has('json') && { json: oneOf(strategiesByKind.json) }),
    ...(resource.version && { ifVersion: { ...integer, minimum: 0 } }),
    ...(ordered.length > 0 && { ifNewer: oneOf(ordered) }),
  };
}

export function strategySchemas(resource: Resource): Schemas {
  return Object.fromEntries([
    ...writableFields(resource).map(({ name, type }) => [name, oneOf(strategiesByKind[type.kind])]),
    ...[...resource.references.keys()].map((name) => [name, oneOf(strategiesByKind.value)]),
  ]);
}

function fieldSchemas(fields: readonly Field[], mayBeNull = true): Schemas {
  return Object.fromEntries(
    fields.map(({ name, type, nullable, description }) => {
      const addsNull = mayBeNull && nullable && type.kind !== 'json';
      return [name, { ...(addsNull ? orNull(valueSchema(type)) : valueSchema(type)), description }];
    }),
  );
}

function nodeSchema({ visible, references, description }: Resource): Schema {
  const fields = [...visible.values()].filter(({ name }) => name !== 'id');
  const properties: Schemas = { id: text, ...fieldSchemas(fields) };
  for (const { name, description } of references.values())
    properties[name] = { ...orNull(output({ id: text })), description };
  const alwaysShown = fields.filter(({ access }) => !access.read).map(({ name }) => name);
  return { ...output(properties, ['id', ...alwaysShown]), description };
}

function dataSchema(resource: Resource): Schema {
  const properties = fieldSchemas(writableFields(resource));
  for (const { name, target, description } of resource.references.values())
    properties[name] = { ...orNull(ref(`${target.name}ReferenceInput`)), description };
  return {
    ...input(properties),
    description: 'An omitted field is left as it is, or takes its default in a new row. Null clears a field.',
  };
}

function whereSchema({ keys }: Resource): Schema {
  const choices = keys
    .filter((key) => key.public && key.name !== 'id')
    .map(({ fields, nullsNotDistinct }) => fieldSchemas(fields, nullsNotDistinct));
  return { oneOf: [{ id: text }, ...choices].map((key) => input(key, Object.keys(key))) };
}
