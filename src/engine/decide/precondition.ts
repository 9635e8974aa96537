import { UpsertError } from '../../errors.ts';
import { nodeIdOf } from '../../resource/node-id.ts';
import type { Resource, Row } from '../../resource/resource.ts';

/** Some revisions of a row, or any. */
export type Revisions = '*' | readonly string[];

/** HTTP's If-Match and If-None-Match. They are judged on the locked row, right after `ifVersion`. */
export interface Precondition {
  readonly ifMatch?: Revisions;
  readonly ifNoneMatch?: Revisions;
}

/** Names one state of one row, in ASCII. A version alone would also fit a row that was deleted and made again. */
export function revisionOf(resource: Resource, row: Row): string | undefined {
  const { version, createdAt, primaryKey } = resource;
  if (!version) return undefined;
  const revision = `${encodeURIComponent(nodeIdOf(resource, row))}.${row[version.name]}`;
  // An id that callers choose can come back, so the time of creation, where it is no secret, tells such rows apart.
  return primaryKey.creates && createdAt && !createdAt.hidden && !createdAt.access.read
    ? `${revision}.${String(row[createdAt.name]).replace(/\D/g, '')}`
    : revision;
}

export function isAmong(revisions: Revisions, resource: Resource, row: Row | undefined): boolean {
  if (!row) return false;
  return revisions === '*' || revisions.some((revision) => revision === revisionOf(resource, row));
}

export function checkPrecondition(
  resource: Resource,
  { ifMatch, ifNoneMatch }: Precondition = {},
  stored: Row | undefined,
): void {
  const refusal = (field: string, found: string): UpsertError =>
    new UpsertError('VERSION_MISMATCH', `${field} fails: the ${resource.name} ${found}.`, { field });
  if (ifMatch && !isAmong(ifMatch, resource, stored)) {
    if (!stored) throw refusal('If-Match', 'does not exist');
    throw refusal(
      'If-Match',
      resource.version ? 'has another ETag (a weak one never matches)' : 'has no version column, so no ETag',
    );
  }
  if (ifNoneMatch && isAmong(ifNoneMatch, resource, stored))
    throw refusal('If-None-Match', ifNoneMatch === '*' ? 'already exists' : 'has that ETag');
}
