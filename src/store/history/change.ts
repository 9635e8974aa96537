import { parseStoredJson } from '../../values/exact-json.ts';
import { instantType } from '../../values/times.ts';
import type { Value } from '../../values/value-type.ts';
import type { TextRow } from '../session.ts';

export type ChangeOperation = 'CREATE' | 'UPDATE' | 'DELETE';
export type FieldChanges = Readonly<Record<string, readonly [before: Value, after: Value]>>;

export interface NewChange {
  readonly tenant: string;
  readonly at: string;
  readonly actor: string;
  readonly requestId: string;
  readonly operation: ChangeOperation;
  readonly resource: string;
  readonly nodeId: string;
  readonly formerNodeId: string | null;
  readonly version: number | null;
  readonly fields: FieldChanges;
  readonly erased: boolean;
}

export interface StoredChange extends NewChange {
  readonly id: number;
  /** 0 until it has its place in the feed. */
  readonly position: number;
}

/** What `readChange` reads. */
export const CHANGE_COLUMNS = `
  json_build_object('tenant', tenant, 'id', id, 'position', position, 'at', at, 'actor', actor,
                    'requestId', request_id, 'operation', operation, 'resource', resource, 'nodeId', node_id,
                    'formerNodeId', former_node_id, 'version', version, 'erased', erased)::text,
  fields::text`;

const instant = instantType();

export function readChange([header, fields]: TextRow): StoredChange {
  const change = JSON.parse(String(header));
  return { ...change, at: readInstant(change.at), fields: parseStoredJson(String(fields)) };
}

export function readInstant(text: string): string {
  return String(instant.fromText(text));
}

/** The recorded fields before the change (0) or after it (1). */
export function sideOf({ fields }: StoredChange, side: 0 | 1): Record<string, Value> {
  return Object.fromEntries(Object.entries(fields).map(([name, values]) => [name, values[side]]));
}
