import type { Resource, Row } from '../../resource/resource.ts';
import { findRows, type Lookup } from '../../store/rows/find-rows.ts';
import type { Session } from '../../store/session.ts';
import { createBatcher } from '../batcher.ts';
import { feedOf } from '../write/changes.ts';

export type LoadRow = (resource: Resource, lookup: Lookup) => Promise<Row | undefined>;

/** Look-ups made together take one statement for each resource, tenant and key. It applies no rules. */
export function createRowLoader(session: Session): LoadRow {
  const load = createBatcher<readonly [Resource, Lookup], Row | undefined>(async (requests) => {
    const lookups = requests.map(([, lookup]) => lookup);
    const findings = await findRows(session, requests[0][0], lookups, '');
    return lookups.map(({ spelling }) => findings.get(spelling)?.row);
  });
  return (resource, lookup) =>
    load(`${resource.name}\0${feedOf(resource, lookup.values)}`, [resource, lookup]);
}
