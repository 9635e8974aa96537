import { describeKeys, keyWithFields } from '../engine/plan/plan-key.ts';
import { invalidInput } from '../errors.ts';
import { inputFromText } from '../resource/node-id.ts';
import type { Field, Resource } from '../resource/resource.ts';
import { describeInput } from '../values/value-type.ts';
import { readJson } from './body.ts';
import type { Target } from './request.ts';

export function keyFields({ keys }: Resource): Field[] {
  return [...new Set(keys.flatMap((key) => (key.public ? key.fields : [])))];
}

/** Every text is some key's value, so null is said apart: `region.null=true`. No field's name has a dot. */
export function nullParameter({ keys }: Resource, field: Field): string | undefined {
  const mayBeNull = keys.some((key) => key.public && key.nullsNotDistinct && key.fields.includes(field));
  return mayBeNull && field.nullable ? `${field.name}.null` : undefined;
}

export function keyParameters(resource: Resource): string[] {
  const names = keyFields(resource).flatMap((field) => [field.name, nullParameter(resource, field) ?? []]);
  return [...new Set(['id', ...names.flat()])];
}

/** The `where` that a URL stands for. */
export function readWhere({ resource, id, parameters }: Target): Record<string, unknown> {
  if (id !== undefined) return { id };
  const where: Record<string, unknown> = parameters.has('id') ? { id: parameters.get('id') } : {};
  for (const field of keyFields(resource)) {
    const text = parameters.get(field.name);
    const nullName = nullParameter(resource, field);
    if (nullName && readFlag(parameters, nullName)) {
      if (text !== undefined) throw invalidInput(field.name, `Give ${field.name} or ${nullName}, not both.`);
      where[field.name] = null;
    } else if (text !== undefined) where[field.name] = readValue(field, text);
  }

  const names = Object.keys(where);
  if (names.join() === 'id' || keyWithFields(resource, names)) return where;
  const nulls = keyFields(resource).flatMap((field) => nullParameter(resource, field) ?? []);
  throw invalidInput(
    'where',
    `The query string must give exactly one key of ${resource.name} (${describeKeys(resource)}), ` +
      `but gives ${names.join(' + ') || 'none'}.${nulls.map((name) => ` For null, send ${name}=true.`).join('')}`,
  );
}

export function readFlag(parameters: Target['parameters'], name: string): boolean | undefined {
  const text = parameters.get(name);
  if (text === undefined) return undefined;
  if (text === 'true' || text === 'false') return text === 'true';
  throw invalidInput(name, `${name} must be true or false, but got ${describeInput(text)}.`);
}

/** An unescaped + arrives as a space. It is put back where the type leaves no doubt. */
function readValue(field: Field, text: string): unknown {
  const { kind, scalar } = field.type;
  if (kind === 'list' || kind === 'json') return readJson(text, field.name);
  if (scalar === 'DateTime') return text.replace(/(:\d\d(?:\.\d+)?) (?=[\d:]+$)/, '$1+');
  return inputFromText(field, scalar === 'Base64' ? text.replaceAll(' ', '+') : text);
}
