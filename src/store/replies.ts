import { rowsFromColumns, toColumn } from './columnwise.ts';
import type { Session, TextRow } from './session.ts';
import type { Transaction } from './transaction.ts';

export interface ReplyKey {
  readonly tenant: string;
  readonly id: string;
}

export interface StoredReply extends ReplyKey {
  readonly fingerprint: string;
  readonly resource: string;
  /** JSON. */
  readonly body: string;
}

/** The constraint that a reply breaks when a repeat of its request has committed first. */
export const REPLY_KEY_CONSTRAINT = 'replies_tenant_id_pk';

const COLUMNS = 'tenant, id, fingerprint, resource, body::text';
const EXPIRY_CHUNK = 5000;

// A reply can be visible although the synchronous standby never confirmed it. A row lock is logged, so with
// one the repeat's own commit waits for the standby, and so for everything that was logged before it.
const FIND = `
  select found.* from ${rowsFromColumns([
    ['tenant', 'text'],
    ['id', 'text'],
  ])} as wanted
  cross join lateral (
    select ${COLUMNS}, exists (
      select from upsertql.replies
      where tenant = reply.tenant and id = reply.id /* shard */ and expires_at > now() for key share
    )::text
    from upsertql.replies as reply where tenant = wanted.tenant and id = wanted.id /* shard */ limit 1
  ) found`;
const FIND_IN_TENANT = FIND.replaceAll('/* shard */', 'and tenant = $3');

const STORED = ['tenant', 'id', 'fingerprint', 'resource', 'body'] as const;
const STORE = `
  insert into upsertql.replies (tenant, id, fingerprint, resource, body, expires_at)
  select tenant, id, fingerprint, resource, body::json, now() + make_interval(secs => $6::text::float8)
  from ${rowsFromColumns(STORED.map((name) => [name, 'text']))} as sent
  order by tenant, id`;

/** The replies that have not expired, by id. Those that have are removed, to free their keys. */
export async function findReplies(
  session: Session,
  keys: readonly ReplyKey[],
): Promise<Map<string, StoredReply>> {
  const wanted = [toColumn(keys, ({ tenant }) => tenant), toColumn(keys, ({ id }) => id)];
  const tenant = keys[0]?.tenant ?? '';
  const rows = await (keys.every((key) => key.tenant === tenant)
    ? session.run(FIND_IN_TENANT, ...wanted, tenant)
    : session.run(FIND, ...wanted));
  const replies = new Map<string, StoredReply>();
  for (const row of rows) {
    const reply = readReply(row);
    if (row[5] === 'true') replies.set(reply.id, reply);
    else
      await session.run(
        'delete from upsertql.replies where tenant = $1 and id = $2 and expires_at <= now()',
        reply.tenant,
        reply.id,
      );
  }
  return replies;
}

export function storeReplies(
  transaction: Transaction,
  replies: readonly StoredReply[],
  lifetimeSeconds: number,
): void {
  if (replies.length === 0) return;
  const columns = STORED.map((name) => toColumn(replies, (reply) => reply[name]));
  transaction.send(STORE, ...columns, String(lifetimeSeconds));
}

/** Locks and returns the replies whose JSON holds a text. `tenant` undefined searches every tenant. */
export async function searchReplies(
  session: Session,
  tenant: string | undefined,
  resource: string,
  mentioning: string,
): Promise<StoredReply[]> {
  const unprepared = `
    update upsertql.replies set resource = resource
    where ($1::text is null or tenant = $1) and resource = $2 and strpos(lower(body::text), lower($3)) > 0
    returning ${COLUMNS}`;
  return (await session.run({ unprepared }, tenant ?? null, resource, mentioning)).map(readReply);
}

export async function rewriteReply(session: Session, { tenant, id, body }: StoredReply): Promise<void> {
  await session.run(
    'update upsertql.replies set body = $3::text::json where tenant = $1 and id = $2',
    tenant,
    id,
    body,
  );
}

/** Says how many went. */
export async function removeExpiredReplies(session: Session): Promise<number> {
  const unprepared = `
    delete from upsertql.replies where expires_at <= now() and (tenant, id) in (
      select tenant, id from upsertql.replies where expires_at <= now() order by expires_at limit ${EXPIRY_CHUNK}
    ) returning ''`;
  for (let removed = 0; ; ) {
    const { length } = await session.run({ unprepared });
    removed += length;
    if (length < EXPIRY_CHUNK) return removed;
  }
}

function readReply([tenant, id, fingerprint, resource, body]: TextRow): StoredReply {
  return {
    tenant: String(tenant),
    id: String(id),
    fingerprint: String(fingerprint),
    resource: String(resource),
    body: String(body),
  };
}
