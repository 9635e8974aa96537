import type { Resource } from '../../resource/resource.ts';
import { JSON_TYPE } from '../body.ts';
import { keyFields, nullParameter } from '../key-parameters.ts';
import { type Flag, flagParameter } from '../option-parameters.ts';
import { flag, oneOf, optionSchemas, type Schema, strategySchemas, text, valueSchema } from './schemas.ts';

const flagDescriptions: Readonly<Record<Flag, string>> = {
  dryRun: 'Answer as the real request would, and keep nothing.',
  erase: "Also remove the row's values from history and from stored replies.",
  atomic: 'False: a bad item is FAILED, and the others are kept.',
};

const query = (name: string, schema: Schema, description?: string): Schema => ({
  name,
  in: 'query',
  description,
  schema,
});
const header = (name: string, description: string, schema = text): Schema => ({
  name,
  in: 'header',
  description,
  schema,
});

export const idParameter: Schema = { name: 'id', in: 'path', required: true, schema: text };
export const ifMatch = header('If-Match', 'Write only if the row has one of these ETags; * if it exists.');
export const ifNoneMatch = header(
  'If-None-Match',
  'Only if the row has none of these ETags; * if there is no row.',
);
export const idempotencyKey = header(
  'Idempotency-Key',
  'A repeat gets the first answer, and writes nothing.',
);
export const prefer = header('Prefer', 'return=minimal leaves the row out of the answer.');
export const methodOverride: Schema = {
  ...header('X-HTTP-Method-Override', 'Makes this POST an UPSERT.', oneOf(['UPSERT'])),
  required: true,
};

export function keyQuery(resource: Resource): Schema[] {
  const fields = keyFields(resource).filter(({ name }) => name !== 'id');
  const parts = fields.flatMap((field) => {
    const { name, type, description } = field;
    const schema = valueSchema(type);
    const value =
      type.kind === 'list' || type.kind === 'json'
        ? { name, in: 'query', description, content: { [JSON_TYPE]: { schema } } }
        : query(name, schema, description);
    const nullName = nullParameter(resource, field);
    return nullName ? [value, query(nullName, flag, `True when ${name} is null.`)] : [value];
  });
  return [query('id', text), ...parts];
}

export function flagQuery(resource: Resource, name: Flag): Schema {
  return query(flagParameter(resource, name), flag, flagDescriptions[name]);
}

export function mergeQuery(resource: Resource): Schema[] {
  return [
    ...Object.entries(optionSchemas(resource)).map(([name, schema]) => query(`merge.${name}`, schema)),
    ...Object.entries(strategySchemas(resource)).map(([name, schema]) =>
      query(`merge.fields.${name}`, schema),
    ),
  ];
}
