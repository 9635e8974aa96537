import { allows, dependsOnRow, mightAllow } from '../../resource/access.ts';
import type { Caller } from '../../resource/caller.ts';
import { parseNodeId } from '../../resource/node-id.ts';
import { publicNameOf, referenceThrough } from '../../resource/public-name.ts';
import type { AccessRule, Model, Reference, Resource, Row } from '../../resource/resource.ts';
import { type ChangeOperation, type StoredChange, sideOf } from '../../store/history/change.ts';
import { readStartsAndEnds } from '../../store/history/node-history.ts';
import type { Session } from '../../store/session.ts';
import { InvalidValue, type Value } from '../../values/value-type.ts';
import { lookupOf } from '../plan/plan-key.ts';
import { tenantValues } from '../plan/plan-value.ts';
import { trackedFields } from '../write/changes.ts';
import { encodeCursor, shortDigest } from './pages.ts';
import type { LoadRow } from './row-loader.ts';

/** A change as one caller may see it. */
export interface Change {
  readonly cursor: string;
  readonly at: string;
  readonly actor: string;
  readonly requestId: string;
  readonly operation: ChangeOperation;
  readonly resource: string;
  readonly nodeId: string;
  readonly version: number | null;
  readonly fields: readonly FieldChange[];
  readonly erased: boolean;
}

export interface FieldChange {
  readonly name: string;
  readonly before: Value;
  readonly after: Value;
}

export interface ChangeSource {
  readonly session: Session;
  readonly model: Model;
  readonly loadRow: LoadRow;
}

/** Each change under the read rules of its row, or `undefined` where the caller may not see it. */
export async function underReadRules(
  source: ChangeSource,
  changes: readonly StoredChange[],
  caller: Caller,
): Promise<(Change | undefined)[]> {
  const rows = new Map<StoredChange, Row | undefined>();
  for (const resource of source.model.values()) {
    const own = changes.filter((change) => change.resource === resource.name);
    if (own.length === 0 || !dependsOnRow(resource) || !mightAllow(resource.access.read, caller)) continue;
    for (const [position, row] of (await rowsBehind(source, resource, own, caller)).entries()) {
      if (own[position]) rows.set(own[position], row);
    }
  }
  return changes.map((change) => {
    const resource = source.model.get(change.resource);
    const row = rows.get(change);
    const passes = (rule: AccessRule | undefined): boolean =>
      row ? allows(rule, caller, row) : allowsWithoutRow(rule, caller);
    if (!resource || !passes(resource.access.read)) return undefined;
    const { at, actor, requestId, operation, nodeId, version, erased } = change;
    const fields = fieldChanges(resource, change, caller, passes);
    return {
      cursor: cursorOf(change),
      at,
      actor,
      requestId,
      operation,
      resource: resource.name,
      nodeId,
      version,
      fields,
      erased,
    };
  });
}

/** The time is in it because, after a restore from an older backup, an id can name another change. */
export function cursorOf({ tenant, id, at }: Pick<StoredChange, 'tenant' | 'id' | 'at'>): string {
  return encodeCursor(feedScope(tenant), [id, shortDigest(at)]);
}

export function feedScope(tenant: string): string {
  return `changes ${tenant}`;
}

export function loadNode(
  { loadRow }: ChangeSource,
  resource: Resource,
  nodeId: string,
  caller: Caller,
): Promise<Row | undefined> {
  try {
    const { primaryKey } = resource;
    const values = parseNodeId(resource, nodeId).map((value, position) => [
      primaryKey.fields[position]?.name,
      value,
    ]);
    return loadRow(
      resource,
      lookupOf(resource, primaryKey, { ...tenantValues(resource, caller), ...Object.fromEntries(values) }),
    );
  } catch (error) {
    // The id was erased, or the table had another primary key then.
    if (error instanceof InvalidValue) return Promise.resolve(undefined);
    throw error;
  }
}

/** The row as it is now or, if it has been deleted since the change, as it last was. */
async function rowsBehind(
  source: ChangeSource,
  resource: Resource,
  changes: readonly StoredChange[],
  caller: Caller,
): Promise<(Row | undefined)[]> {
  const current = await Promise.all(
    changes.map(({ nodeId, erased }) => (erased ? undefined : loadNode(source, resource, nodeId, caller))),
  );
  // Read second, so that a row which is deleted in between is still found.
  const nodeIds = [...new Set(changes.map(({ nodeId }) => nodeId))];
  const bounds = await readStartsAndEnds(source.session, {
    tenant: changes[0]?.tenant ?? '',
    resource: resource.name,
    nodeIds,
  });
  return changes.map((change, position) => {
    const end =
      change.operation === 'DELETE'
        ? change
        : bounds.find(({ nodeId, id }) => nodeId === change.nodeId && id > change.id);
    if (!end) return current[position];
    // A later CREATE is of another row. This one was deleted with no record, as by a cascade.
    return end.operation === 'DELETE' && !end.erased ? sideOf(end, 0) : undefined;
  });
}

/** With no row to judge by, a rule that needs one gives way to the default: admin only. */
function allowsWithoutRow(rule: AccessRule | undefined, caller: Caller): boolean {
  return mightAllow(typeof rule === 'function' ? ['admin'] : rule, caller);
}

/** A hidden foreign key is a copy of another row's fields, and as secret as they are. */
function showsTarget({ target, links }: Reference, caller: Caller): boolean {
  return (
    mightAllow(target.access.read, caller) &&
    links.every(([, theirs]) => allowsWithoutRow(theirs.access.read, caller))
  );
}

function fieldChanges(
  resource: Resource,
  { fields }: StoredChange,
  caller: Caller,
  passes: (rule: AccessRule | undefined) => boolean,
): FieldChange[] {
  const shown = new Map<string, FieldChange>();
  for (const field of trackedFields(resource)) {
    const name = publicNameOf(resource, field);
    const reference = field.hidden ? referenceThrough(resource, field) : undefined;
    if (reference && !showsTarget(reference, caller)) continue;
    const parts = reference?.links.map(([own]) => own) ?? [field];
    if (!name || !Object.hasOwn(fields, field.name) || !parts.every((part) => passes(part.access.read)))
      continue;
    const [before = null, after = null] = ([0, 1] as const).map((side) => {
      const values = parts.map((part) => fields[part.name]?.[side] ?? null);
      return values.length === 1 || values.includes(null)
        ? values.includes(null)
          ? null
          : values[0]
        : values;
    });
    if (before !== null || after !== null) shown.set(name, { name, before, after });
  }
  return [...shown.values()];
}
