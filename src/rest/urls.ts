import { invalidInput, UpsertError } from '../errors.ts';
import { lowerFirst } from '../resource/names.ts';
import type { Model, Resource } from '../resource/resource.ts';
import { describeInput } from '../values/value-type.ts';
import type { Target } from './request.ts';

export function pathOf({ plural }: Resource): string {
  return `/rest/${lowerFirst(plural)}`;
}

export function locationOf(resource: Resource, id: string): string {
  // No path can hold these: clients resolve them away, however they are escaped.
  const separator = ['', '.', '..'].includes(id) ? '?id=' : '/';
  return pathOf(resource) + separator + encodeURIComponent(id);
}

export function readTarget(model: Model, url: string): Target {
  const [, path, id, query = ''] = /^(\/rest\/[^/?]+)(?:\/([^/?]*))?(?:\?(.*))?$/s.exec(url) ?? [];
  const resources = [...model.values()];
  const resource = resources.find((candidate) => pathOf(candidate) === path);
  if (!resource) {
    const paths = resources.map(pathOf).join(', ');
    throw new UpsertError('NOT_FOUND', `There is nothing at this path. The resources are ${paths}.`);
  }
  return { resource, id: id ? decode(id, 'id') : undefined, parameters: readQuery(query) };
}

/** `URLSearchParams` would turn bytes that are not UTF-8 into U+FFFD, and so make two keys into one. */
function readQuery(query: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const pair of query.replaceAll('+', ' ').split('&').filter(Boolean)) {
    const [escapedName = '', ...value] = pair.split('=');
    const name = decode(escapedName, undefined);
    const field = name.slice(0, 100);
    if (parameters.has(name))
      throw invalidInput(field, `${describeInput(name)} is in the query string twice. Give it once.`);
    parameters.set(name, decode(value.join('='), field));
  }
  return parameters;
}

function decode(text: string, field: string | undefined): string {
  try {
    // Node gives each byte that a client left unescaped as one character.
    return decodeURIComponent(text.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`));
  } catch {
    throw invalidInput(field, `${describeInput(text)} is not percent-encoded UTF-8. Write a % as %25.`);
  }
}
