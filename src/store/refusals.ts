import type { ErrorCode } from '../errors.ts';
import { readInstant } from './history/change.ts';
import { runForJson, type Session } from './session.ts';

export interface Refusal {
  readonly tenant: string;
  readonly actor: string;
  readonly requestId: string;
  readonly operation: 'UPSERT' | 'DELETE';
  readonly resource: string;
  readonly code: ErrorCode;
  readonly field: string | null;
}

export interface StoredRefusal extends Refusal {
  readonly id: number;
  readonly at: string;
}

export async function recordRefusals(session: Session, refusals: readonly Refusal[]): Promise<void> {
  await session.run(
    `insert into upsertql.refusals (tenant, at, actor, request_id, operation, resource, code, field)
     select tenant, now(), actor, "requestId", operation, resource, code, field
     from jsonb_to_recordset($1::text::jsonb)
       as sent(tenant text, actor text, "requestId" text, operation text, resource text, code text, field text)`,
    JSON.stringify(refusals),
  );
}

/** Newest first. */
export async function listRefusals(
  session: Session,
  tenant: string,
  beforeId: number,
  limit: number,
): Promise<StoredRefusal[]> {
  const refusals = await runForJson<StoredRefusal>(
    session,
    `select json_build_object('tenant', tenant, 'id', id, 'at', at, 'actor', actor, 'requestId', request_id,
                              'operation', operation, 'resource', resource, 'code', code, 'field', field)::text
     from upsertql.refusals where tenant = $1 and id < $2 order by id desc limit $3`,
    tenant,
    String(beforeId),
    String(limit),
  );
  return refusals.map((refusal) => ({ ...refusal, at: readInstant(refusal.at) }));
}

/** Says how many went. */
export async function pruneRefusals(session: Session, before: string): Promise<number> {
  const [answer] = await session.run(
    `with gone as (delete from upsertql.refusals where at < $1::text::timestamptz returning id)
     select count(*)::text from gone`,
    before,
  );
  return Number(answer?.[0]);
}
