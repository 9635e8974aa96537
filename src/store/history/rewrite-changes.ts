import { stringifyJson } from '../../values/exact-json.ts';
import { toColumn } from '../columnwise.ts';
import type { Session } from '../session.ts';
import { CHANGE_COLUMNS, type ChangeOperation, readChange, type StoredChange } from './change.ts';
import type { Nodes } from './node-history.ts';

export interface ChangeSearch {
  /** `undefined` searches every tenant. */
  readonly tenant: string | undefined;
  readonly resource: string;
  readonly operation?: ChangeOperation;
  /** Text that the change's fields hold somewhere. It only narrows the search: check what is found. */
  readonly mentioning: string;
}

/** Reads all of the resource's history, since no index covers values. Only erasure needs it. */
export async function searchChanges(
  session: Session,
  { tenant, resource, operation, mentioning }: ChangeSearch,
): Promise<StoredChange[]> {
  const unprepared = `
    select ${CHANGE_COLUMNS} from upsertql.changes
    where ($1::text is null or tenant = $1) and resource = $2 and operation = coalesce($3, operation)
      and strpos(lower(fields::text), lower($4)) > 0`;
  return (await session.run({ unprepared }, tenant ?? null, resource, operation ?? null, mentioning)).map(
    readChange,
  );
}

/** The changes that gave these nodes another primary key. It reads the whole history too. */
export async function readRenames(
  session: Session,
  { tenant, resource, nodeIds }: Nodes,
): Promise<StoredChange[]> {
  const unprepared = `
    select ${CHANGE_COLUMNS} from upsertql.changes
    where tenant = $1 and resource = $2 and former_node_id = any($3::text::text[])`;
  return (await session.run({ unprepared }, tenant, resource, toColumn(nodeIds, String))).map(readChange);
}

/** The tenant's feed must be locked, or the positions may be out of date. */
export async function rewriteChanges(
  session: Session,
  tenant: string,
  changes: readonly StoredChange[],
): Promise<void> {
  const unprepared = `
    update upsertql.changes
    set node_id = sent."nodeId", former_node_id = sent."formerNodeId", fields = sent.fields::json, erased = sent.erased
    from jsonb_to_recordset($2::text::jsonb)
      as sent(position bigint, id bigint, "nodeId" text, "formerNodeId" text, fields text, erased boolean)
    where tenant = $1 and changes.position = sent.position and changes.id = sent.id`;
  const records = changes.map((change) => ({ ...change, fields: stringifyJson(change.fields) }));
  await session.run({ unprepared }, tenant, JSON.stringify(records));
}
