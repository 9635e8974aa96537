import type { Resource, Row } from '../../resource/resource.ts';
import type { Lookup } from '../../store/rows/find-rows.ts';
import { spellingOf } from '../../store/rows/identity.ts';
import type { ItemResult } from '../requests.ts';
import type { Write } from '../write/work.ts';

// A dry run answers as the real call would, so its nodes must lead to the rows that it wrote and
// took back, which the database no longer has.

const unsavedBy = new WeakMap<Row, ReadonlyMap<string, Row>>();

export function rememberUnsaved(results: readonly ItemResult[], writes: readonly Write[]): void {
  const unsaved = new Map<string, Row>();
  for (const { resource, after } of writes) {
    if (!after) continue;
    for (const key of resource.keys) unsaved.set(resource.name + spellingOf(resource, key, after), after);
    unsavedBy.set(after, unsaved);
  }
  for (const { row } of results) if (row) unsavedBy.set(row, unsaved);
}

export function findUnsaved(from: Row, target: Resource, { spelling }: Lookup): Row | undefined {
  return unsavedBy.get(from)?.get(target.name + spelling);
}
