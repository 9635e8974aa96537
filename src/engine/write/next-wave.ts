import type { Resource, Row } from '../../resource/resource.ts';
import type { Item } from '../plan/item.ts';
import type { KnownRows } from './known-rows.ts';

/**
 * A wave is a run of items that can be decided together and written together, because none of them
 * can change which row another one finds. This is the longest that begins at `start`.
 */
export function nextWave(
  resource: Resource,
  items: readonly Item[],
  start: number,
  rows: KnownRows,
): readonly Item[] {
  const claimed = new Set<Row | string>();
  const firstKey = items[start]?.lookup.key;
  let oneKey = true;
  let end = start;
  for (let item = items[end]; item; item = items[++end]) {
    if (reaches(item, resource)) return items.slice(start, Math.max(end, start + 1));
    const stored = rows.find(item.lookup);
    const claim = stored ?? rows.identityOf(item.lookup);
    oneKey &&= item.lookup.key === firstKey;
    // A missing row could be made, or another renamed into its place, by an item that uses another key.
    if (claimed.has(claim) || (!stored && !oneKey && claimed.size > 0)) break;
    if (!item.looksOnly) claimed.add(claim);
    // An id stands for the primary key, and yet can rename it.
    oneKey &&= item.looksOnly || item.lookup.stated.length > 0;
  }
  return items.slice(start, end);
}

/** Whether an item's references lead to a resource, at any depth. */
export function reaches({ references }: Item, resource: Resource): boolean {
  return references.some(
    ({ reference, target }) => target && (reference.target === resource || reaches(target, resource)),
  );
}
