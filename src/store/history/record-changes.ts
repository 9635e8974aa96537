import { stringifyJson } from '../../values/exact-json.ts';
import type { Transaction } from '../transaction.ts';
import type { NewChange } from './change.ts';

const RECORD = `
  insert into upsertql.changes
    (tenant, at, actor, request_id, operation, resource, node_id, former_node_id, version, fields, erased)
  select tenant, at, actor, "requestId", operation, resource, "nodeId", "formerNodeId", version, fields::json, erased
  from jsonb_to_recordset($1::text::jsonb) as sent(
    tenant text, at timestamptz, actor text, "requestId" text, operation text, resource text,
    "nodeId" text, "formerNodeId" text, version bigint, fields text, erased boolean)`;

export function recordChanges(transaction: Transaction, changes: readonly NewChange[]): void {
  if (changes.length === 0) return;
  transaction.send(
    RECORD,
    JSON.stringify(changes.map((change) => ({ ...change, fields: stringifyJson(change.fields) }))),
  );
}
