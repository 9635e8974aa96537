import { insideField, invalidInput, type UpsertError } from '../../errors.ts';
import type { Resource, Row } from '../../resource/resource.ts';
import { spellingOf } from '../../store/rows/identity.ts';
import { isIgnored, type Target } from '../decide/link.ts';
import type { Item, SentReference } from '../plan/item.ts';
import { applyItems } from './apply-items.ts';
import type { Admitted } from './apply-wave.ts';
import { reaches } from './next-wave.ts';
import type { Work } from './work.ts';

export interface Resolution {
  readonly targets: Map<SentReference, Target>;
  /** Something may have been written for this item, and must be undone if the item fails. */
  wrote: boolean;
  error?: UpsertError;
}

interface Wanted {
  readonly resolution: Resolution;
  readonly given: SentReference;
  readonly target: Item;
}

/** Finds or upserts the rows that a wave refers to, in the order of its items. */
export async function resolveReferences(
  work: Work,
  resource: Resource,
  admitted: readonly Admitted[],
): Promise<Map<Admitted, Resolution>> {
  const resolutions = new Map<Admitted, Resolution>();
  const wanted: Wanted[] = [];
  for (const entry of admitted.filter(({ item }) => item.references.length > 0)) {
    const resolution: Resolution = { targets: new Map(), wrote: false };
    resolutions.set(entry, resolution);
    for (const given of entry.item.references) {
      if (given.target && !isIgnored(given, entry.stored))
        wanted.push({ resolution, given, target: given.target });
    }
  }

  const firstWrite = work.writes.length;
  for (const [targetResource, group] of groupInOrder(wanted)) {
    const results = await applyItems(
      work,
      targetResource,
      group.map(({ target }) => target),
      { nested: true },
    );
    for (const [position, { resolution, given, target }] of group.entries()) {
      const result = results[position];
      if (result?.error) resolution.error ??= insideField(result.error, given.reference.name);
      else if (result) resolution.targets.set(given, result);
      resolution.wrote ||= !target.looksOnly && work.writes.length > firstWrite;
    }
  }

  for (const [entry, resolution] of resolutions) {
    if (!reaches(entry.item, resource)) continue;
    const own = work.writes.slice(firstWrite).filter((write) => write.resource === resource);
    if (
      own.some(({ before, after }) => isRowOf(resource, entry, before) || isRowOf(resource, entry, after))
    ) {
      resolution.error ??= invalidInput(
        undefined,
        'A reference cannot write the row that it belongs to. Leave out its data.',
      );
    }
  }
  return resolutions;
}

/** One group for each resource, unless one group's references could write another's rows out of turn. */
function groupInOrder(wanted: readonly Wanted[]): (readonly [Resource, Wanted[]])[] {
  const resources = [...new Set(wanted.map(({ given }) => given.reference.target))];
  const entangled = wanted.some(({ target }) => target.references.length > 0) && resources.length > 1;
  const groups: (readonly [Resource, Wanted[]])[] = [];
  for (const member of wanted) {
    const resource = member.given.reference.target;
    const group = entangled ? groups.at(-1) : groups.find(([candidate]) => candidate === resource);
    if (group?.[0] === resource) group[1].push(member);
    else groups.push([resource, [member]]);
  }
  return groups;
}

function isRowOf(resource: Resource, { item, stored }: Admitted, row: Row | undefined): boolean {
  const key = stored ? resource.primaryKey : item.lookup.key;
  return !!row && spellingOf(resource, key, row) === spellingOf(resource, key, stored ?? item.lookup.values);
}
