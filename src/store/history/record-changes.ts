import { stringifyJson } from '../../values/exact-json.ts';
import { rowsFromColumns, toColumn } from '../columnwise.ts';
import type { Parameter } from '../session.ts';
import type { Transaction } from '../transaction.ts';
import type { NewChange } from './change.ts';

const columns: readonly (readonly [name: string, type: string, textOf: (change: NewChange) => Parameter])[] =
  [
    ['tenant', 'text', ({ tenant }) => tenant],
    ['at', 'timestamptz', ({ at }) => at],
    ['actor', 'text', ({ actor }) => actor],
    ['request_id', 'text', ({ requestId }) => requestId],
    ['operation', 'text', ({ operation }) => operation],
    ['resource', 'text', ({ resource }) => resource],
    ['node_id', 'text', ({ nodeId }) => nodeId],
    ['former_node_id', 'text', ({ formerNodeId }) => formerNodeId],
    ['version', 'bigint', ({ version }) => (version === null ? null : String(version))],
    ['fields', 'json', ({ fields }) => stringifyJson(fields)],
    ['erased', 'boolean', ({ erased }) => String(erased)],
  ];

const RECORD = `
  insert into upsertql.changes (${columns.map(([name]) => name).join(', ')})
  select * from ${rowsFromColumns(columns.map(([name, type]) => [name, type]))} as sent`;

export function recordChanges(transaction: Transaction, changes: readonly NewChange[]): void {
  if (changes.length > 0)
    transaction.send(RECORD, ...columns.map(([, , textOf]) => toColumn(changes, textOf)));
}
