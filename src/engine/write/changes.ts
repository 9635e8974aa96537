import { dependsOnRow } from '../../resource/access.ts';
import { nodeIdOf } from '../../resource/node-id.ts';
import { publicNameOf, referenceThrough } from '../../resource/public-name.ts';
import type { Field, Resource, Row } from '../../resource/resource.ts';
import type { NewChange } from '../../store/history/change.ts';
import { isSameValue, type Value } from '../../values/value-type.ts';
import type { Write } from './work.ts';

/** The fields whose stored value differs, bookkeeping aside. A new row is compared with nulls. */
export function changedFields(resource: Resource, before: Row | undefined, after: Row): Field[] {
  return trackedFields(resource).filter(
    ({ name, type }) => !isSameValue(type, before?.[name] ?? null, after[name] ?? null),
  );
}

const copyable = new WeakMap<Resource, readonly Field[]>();

/** The fields of a whole row that may be copied to history or a reply: hidden ones only if a rule could need them. */
export function copyableFields(resource: Resource): readonly Field[] {
  const needed = (field: Field): boolean => field === resource.tenant || !!publicNameOf(resource, field);
  const found =
    copyable.get(resource) ?? (dependsOnRow(resource) ? resource.fields : resource.fields.filter(needed));
  copyable.set(resource, found);
  return found;
}

/** The feed that a row's changes belong to. */
export function feedOf({ tenant }: Resource, row: Row): string {
  return tenant ? String(row[tenant.name]) : '';
}

export function toChanges(write: Write): NewChange[] {
  const { resource, before, after } = write;
  if (!resource.keepsHistory) return [];
  const [oldId, newId] = [before && nodeIdOf(resource, before), after && nodeIdOf(resource, after)];
  if (before && after && oldId !== newId) {
    // A new primary key is a new node, and a follower that is told so needs no special case.
    const created = toChanges({ ...write, before: undefined }).map((change) => ({
      ...change,
      formerNodeId: oldId ?? null,
    }));
    return [...toChanges({ ...write, after: undefined }), ...created];
  }

  const row = after ?? before ?? {};
  const fields: Record<string, [Value, Value]> = {};
  for (const { name } of after
    ? withWholeReferences(resource, changedFields(resource, before, after))
    : copyableFields(resource)) {
    fields[name] = [before?.[name] ?? null, after?.[name] ?? null];
  }
  const version = resource.version && row[resource.version.name];
  return [
    {
      tenant: feedOf(resource, row),
      at: write.at,
      actor: write.origin.caller.id,
      requestId: write.origin.requestId,
      operation: !after ? 'DELETE' : before ? 'UPDATE' : 'CREATE',
      resource: resource.name,
      nodeId: newId ?? oldId ?? '',
      formerNodeId: null,
      version: version == null ? null : Number(version) + (after ? 0 : 1),
      fields,
      erased: false,
    },
  ];
}

const tracked = new WeakMap<Resource, readonly Field[]>();

export function trackedFields(resource: Resource): readonly Field[] {
  const { version, createdAt, updatedAt, fields } = resource;
  const isBookkeeping = (field: Field): boolean =>
    field === version ||
    field === createdAt ||
    field === updatedAt ||
    (field.name === 'id' && !field.writable);
  const found =
    tracked.get(resource) ?? fields.filter((field) => publicNameOf(resource, field) && !isBookkeeping(field));
  tracked.set(resource, found);
  return found;
}

/** A reference is shown as one value, so the unchanged columns of a composite one are recorded too. */
function withWholeReferences(resource: Resource, fields: readonly Field[]): readonly Field[] {
  if (!fields.some((field) => field.hidden)) return fields;
  return fields.flatMap(
    (field) => (field.hidden && referenceThrough(resource, field)?.links.map(([own]) => own)) || field,
  );
}
