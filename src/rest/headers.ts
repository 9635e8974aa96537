import { type Precondition, type Revisions, revisionOf } from '../engine/decide/precondition.ts';
import { invalidInput } from '../errors.ts';
import { allows } from '../resource/access.ts';
import type { Row } from '../resource/resource.ts';
import type { Operation, RestRequest } from './request.ts';

const ENTITY_TAG = /(W\/)?"([^"\s]*)"/g;

/** Nothing when the resource has no version, or the caller may not read it. */
export function etagHeader({ resource, exchange }: Operation, row: Row): { ETag?: string } {
  const revision = allows(resource.version?.access.read, exchange.caller, row) && revisionOf(resource, row);
  return revision ? { ETag: `"${revision}"` } : {};
}

export function readPrecondition(request: RestRequest): Precondition | undefined {
  const ifMatch = readRevisions(request, 'If-Match');
  const ifNoneMatch = readRevisions(request, 'If-None-Match');
  return ifMatch || ifNoneMatch ? { ifMatch, ifNoneMatch } : undefined;
}

/** As RFC 9110 has it: If-Match compares strongly, so its weak tags match nothing. */
export function readRevisions(
  { header }: RestRequest,
  name: 'If-Match' | 'If-None-Match',
): Revisions | undefined {
  const text = header(name.toLowerCase()) ?? undefined;
  if (text === undefined || text === '*') return text;
  const tags = [...text.matchAll(ENTITY_TAG)];
  if (tags.length === 0 || /[^,\s]/.test(text.replace(ENTITY_TAG, '')))
    throw invalidInput(name, `${name} must be * or a list of ETags, each with its double quotes.`);
  return tags.flatMap(([, weak, revision = '']) => (weak && name === 'If-Match' ? [] : revision));
}

export function prefersMinimal({ header }: RestRequest): boolean {
  return /(^|,)\s*return\s*=\s*"?minimal"?\s*($|[;,])/i.test(header('prefer') ?? '');
}

export const MINIMAL_APPLIED = { 'Preference-Applied': 'return=minimal' } as const;
