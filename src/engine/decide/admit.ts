import { UpsertError } from '../../errors.ts';
import { isGreater } from '../../merge/strategies.ts';
import { allows, forbidden, mayReadField, requireRole } from '../../resource/access.ts';
import type { Caller } from '../../resource/caller.ts';
import type { Key, Resource, Row } from '../../resource/resource.ts';
import type { Item } from '../plan/item.ts';
import { naming } from '../plan/plan-value.ts';
import { checkPrecondition } from './precondition.ts';

/** Whether an item goes on to be merged. The order of the checks is part of the API. */
export function admit(
  resource: Resource,
  item: Item,
  stored: Row | undefined,
): 'MERGE' | 'SKIPPED' | 'STALE' {
  const { caller } = item.origin;
  if (item.looksOnly) {
    if (stored && (item.onlyForTenant || isFindable(resource, item.lookup.key, caller, stored)))
      return 'SKIPPED';
    throw notFound(resource, item.lookup.key);
  }
  return stored ? admitToRow(resource, item, stored) : admitAsNew(resource, item);
}

/** A row that the caller may not read, or not by this key, is as good as absent. */
export function isFindable(resource: Resource, key: Key, caller: Caller, row: Row): boolean {
  return key.fields.every((field) => mayReadField(resource, field, caller, row));
}

export function checkVersion(
  resource: Resource,
  ifVersion: number | undefined,
  caller: Caller,
  stored: Row | undefined,
): void {
  if (ifVersion === undefined || !resource.version) return;
  const version = stored && Number(stored[resource.version.name]);
  if (ifVersion === 0 ? !stored : version === ifVersion) return;
  if (ifVersion === 0) {
    const message = `ifVersion 0 means that there is no row, but this ${resource.name} exists.`;
    throw new UpsertError('VERSION_MISMATCH', message, { field: resource.version.name });
  }
  const readable = stored && allows(resource.access.read, caller, stored);
  const found = !stored ? 'does not exist' : readable ? `is at version ${version}` : 'is at another version';
  throw new UpsertError('VERSION_MISMATCH', `ifVersion is ${ifVersion}, but the ${resource.name} ${found}.`, {
    field: resource.version.name,
  });
}

function admitAsNew(resource: Resource, item: Item): 'MERGE' | 'SKIPPED' {
  const { origin, lookup, onMissing, ifVersion } = item;
  const creates = onMissing === 'CREATE' && lookup.creates;
  if (creates) requireRole(resource, 'create', origin.caller);
  checkVersion(resource, ifVersion, origin.caller, undefined);
  checkPrecondition(resource, item.precondition, undefined);
  if (onMissing === 'SKIP') return 'SKIPPED';
  if (creates) return 'MERGE';
  throw notFound(
    resource,
    lookup.key,
    onMissing === 'CREATE' ? ' An id or a generated key cannot create one.' : '',
  );
}

function admitToRow(resource: Resource, item: Item, stored: Row): 'MERGE' | 'SKIPPED' | 'STALE' {
  const { origin, lookup, onConflict, ifVersion, ifNewer } = item;
  const { caller } = origin;
  if (onConflict !== 'SKIP' && !allows(resource.access.update, caller, stored))
    throw forbidden(resource, 'update');
  const unreadable = lookup.key.fields.find((field) => !allows(field.access.read, caller, stored));
  if (unreadable) throw forbidden(resource, 'read', unreadable.name);

  checkVersion(resource, ifVersion, caller, stored);
  checkPrecondition(resource, item.precondition, stored);
  if (onConflict === 'SKIP') return 'SKIPPED';
  if (onConflict === 'FAIL') {
    const { name } = lookup.key;
    throw new UpsertError('ALREADY_EXISTS', `The ${resource.name} with this ${name} already exists.`, {
      field: name,
    });
  }
  if (!ifNewer) return 'MERGE';
  const { field, value } = ifNewer;
  if (!mayReadField(resource, field, caller, stored)) throw forbidden(resource, 'read', field.name);
  return naming(field.name, () => isGreater(value, stored[field.name] ?? null, field.type))
    ? 'MERGE'
    : 'STALE';
}

function notFound(resource: Resource, { name }: Key, advice = ''): UpsertError {
  return new UpsertError('NOT_FOUND', `There is no ${resource.name} with this ${name}.${advice}`, {
    field: name,
  });
}
