import type { Field, Reference, Resource } from './resource.ts';

/** What clients call a field: its own name, that of the reference which stands for it, or nothing. */
export function publicNameOf(resource: Resource, field: Field): string | undefined {
  return field.hidden ? referenceThrough(resource, field)?.name : field.name;
}

export function referenceThrough({ references }: Resource, field: Field): Reference | undefined {
  for (const reference of references.values()) {
    if (reference.links.some(([own]) => own === field)) return reference;
  }
  return undefined;
}
