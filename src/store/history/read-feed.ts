import { runForJson, type Session } from '../session.ts';
import { CHANGE_COLUMNS, readChange, readInstant, type StoredChange } from './change.ts';

/** A tenant's changes, or those of one of its resources. */
export interface FeedScope {
  readonly tenant: string;
  readonly resource: string | undefined;
}

const after = (condition: string): string => `
  select ${CHANGE_COLUMNS} from upsertql.changes
  where tenant = $1 and position > 0 and position > $2 ${condition}
  order by position limit $3`;

export async function readFeed(
  session: Session,
  { tenant, resource }: FeedScope,
  position: number,
  limit: number,
): Promise<StoredChange[]> {
  const parameters = [tenant, String(position), String(limit)];
  const rows = await (resource === undefined
    ? session.run(after(''), ...parameters)
    : session.run(after('and resource = $4'), ...parameters, resource));
  return rows.map(readChange);
}

export async function readHead(session: Session, tenant: string): Promise<number> {
  const [feed] = await session.run('select head::text from upsertql.feeds where tenant = $1', tenant);
  return Number(feed?.[0] ?? 0);
}

/** The position of the newest change that pruning has taken from the scope, or 0. */
export async function readPrunedThrough(session: Session, { tenant, resource }: FeedScope): Promise<number> {
  const [pruned] = await session.run(
    'select max(position)::text from upsertql.pruned_changes where tenant = $1 and resource = coalesce($2, resource)',
    tenant,
    resource ?? null,
  );
  return Number(pruned?.[0] ?? 0);
}

/** Where a change is, or was if it is the last that was pruned from its resource. */
export async function locateChange(
  session: Session,
  tenant: string,
  id: number,
): Promise<{ position: number; at: string } | undefined> {
  const [found] = await runForJson<{ position: number; at: string }>(
    session,
    `select row_to_json(found)::text from (
       select position, at from upsertql.changes where tenant = $1 and id = $2 and position > 0
       union all select position, at from upsertql.changes where tenant = $1 and id = $2 and position = 0
       union all select position, at from upsertql.pruned_changes where tenant = $1 and id = $2
     ) found`,
    tenant,
    String(id),
  );
  return found && { position: found.position, at: readInstant(found.at) };
}
