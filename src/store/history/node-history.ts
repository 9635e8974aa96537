import type { Session } from '../session.ts';
import { CHANGE_COLUMNS, readChange, type StoredChange } from './change.ts';

export interface Nodes {
  readonly tenant: string;
  readonly resource: string;
  readonly nodeIds: readonly string[];
}

const ofEachNode = (rest: string): string => `
  select found.* from jsonb_array_elements_text($3::text::jsonb) as wanted(id)
  cross join lateral (
    select ${CHANGE_COLUMNS} from upsertql.changes
    where tenant = $1 and resource = $2 and node_id = wanted.id ${rest}
  ) found`;

const HISTORY = ofEachNode('and changes.id > $4 order by changes.id limit $5');
const STARTS_AND_ENDS = ofEachNode("and operation <> 'UPDATE' order by changes.id");

/** For each node, its first `limit` changes after the given one, oldest first. */
export async function readHistories(
  session: Session,
  { tenant, resource, nodeIds }: Nodes,
  { afterId, limit }: { readonly afterId: number; readonly limit: number },
): Promise<StoredChange[]> {
  const rows = await session.run(
    HISTORY,
    tenant,
    resource,
    JSON.stringify(nodeIds),
    String(afterId),
    String(limit),
  );
  return rows.map(readChange);
}

/** Oldest first for each node: a natural key can be made and deleted many times. */
export async function readStartsAndEnds(
  session: Session,
  { tenant, resource, nodeIds }: Nodes,
): Promise<StoredChange[]> {
  return (await session.run(STARTS_AND_ENDS, tenant, resource, JSON.stringify(nodeIds))).map(readChange);
}
