import { UpsertError } from '../errors.ts';
import type { Caller } from './caller.ts';
import type { AccessRule, Action, Field, Reference, Resource, Row } from './resource.ts';

/** A field with no rule of its own has `undefined`, which allows. */
export function allows(rule: AccessRule | undefined, caller: Caller, row: Row): boolean {
  return typeof rule === 'function' ? rule(caller, row) : mightAllow(rule, caller);
}

/** False when the rule refuses the caller whatever the row. */
export function mightAllow(rule: AccessRule | undefined, caller: Caller): boolean {
  return rule === undefined || typeof rule === 'function' || rule.some((role) => caller.roles.includes(role));
}

export function mayReadField(resource: Resource, field: Field, caller: Caller, row: Row): boolean {
  return allows(resource.access.read, caller, row) && allows(field.access.read, caller, row);
}

export function mayReadReference({ links }: Reference, caller: Caller, row: Row): boolean {
  return links.every(([field]) => allows(field.access.read, caller, row));
}

/** The visible fields of a readable row that this caller may see. */
export function readableFields(resource: Resource, caller: Caller, row: Row): Field[] {
  return [...resource.visible.values()].filter((field) => allows(field.access.read, caller, row));
}

export function dependsOnRow(resource: Resource): boolean {
  const rules = [
    resource.access.read,
    resource.access.delete,
    ...resource.fields.map((field) => field.access.read),
  ];
  return rules.some((rule) => typeof rule === 'function');
}

/** Refuses, before any row is read, a caller whom the rule could never allow. */
export function requireRole(resource: Resource, action: Action, caller: Caller): void {
  if (!mightAllow(resource.access[action], caller)) throw forbidden(resource, action);
}

/** Searching or sorting by a field tells as much as reading it does. */
export function requireFieldRoles(resource: Resource, fields: Iterable<Field>, caller: Caller): void {
  for (const field of fields) {
    if (!mightAllow(field.access.read, caller)) throw forbidden(resource, 'read', field.name);
  }
}

export function forbidden(resource: Resource, action: Action, field?: string): UpsertError {
  const verb = action === 'create' && field ? 'set' : action;
  const subject = field ? `${resource.name}.${field}` : `this ${resource.name}`;
  return new UpsertError('FORBIDDEN', `You may not ${verb} ${subject}.`, { field });
}
