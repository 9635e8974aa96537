import { createHash } from 'node:crypto';
import { planKey } from '../../../engine/plan/plan-key.ts';
import { naming } from '../../../engine/plan/plan-value.ts';
import { invalidInput, UpsertError } from '../../../errors.ts';
import type { Field, Row } from '../../../resource/resource.ts';
import type { Lookup } from '../../../store/rows/find-rows.ts';
import type { Json, JsonObject } from '../../../values/exact-json.ts';
import { describeInput } from '../../../values/value-type.ts';
import type { Target } from '../sink.ts';
import { decodeValue } from './decode-value.ts';
import type { Mapping } from './mapping.ts';
import type { ChangeEvent, LogEntry } from './read-event.ts';
import { isUnavailable } from './unavailable.ts';

/** An event in the terms of our resource. */
export interface Change extends LogEntry {
  readonly key: RowKey;
  /** The key that an update took away from the row. */
  readonly formerKey: RowKey | undefined;
  readonly data: Row;
}

export interface RowKey {
  readonly where: Row;
  readonly lookup: Lookup;
  readonly hash: string;
}

/** Throws `UpsertError`. */
export function planChange(target: Target, mapping: Mapping, event: ChangeEvent): Change {
  const { op, lsn, previousCommit, before, after, schemas } = event;
  const { key } = mapping;
  const decode = (image: JsonObject, wanted: readonly Field[]): Row => {
    const row: Record<string, Json> = {};
    for (const [column, value] of Object.entries(image)) {
      const field = mapping.fieldOf(column);
      if (!field || isUnavailable(value)) continue;
      if (field === target.resource.tenant) checkTenant(target, column, value, image === before);
      else if (wanted.includes(field)) {
        if (Object.hasOwn(row, field.name))
          throw invalidInput(field.name, `Two columns give ${field.name}. Use --ignore for one.`);
        row[field.name] = naming(field.name, () => decodeValue(field, value, schemas.get(column)));
      }
    }
    return row;
  };

  const old = decode(before ?? {}, key.fields);
  // Outside the replica identity, Debezium fills a column with null or, if it is NOT NULL, an empty value.
  const untold = key.fields.find(
    ({ name }) =>
      old[name] === undefined || old[name] === '' || (old[name] === null && !key.nullsNotDistinct),
  );
  if (op === 'd') {
    if (!untold)
      return { op, lsn, previousCommit, key: toRowKey(target, mapping, old), formerKey: undefined, data: {} };
    throw invalidInput(
      untold.name,
      `This delete does not give ${untold.name}. Set the source table's REPLICA IDENTITY to FULL, or to an index that has it.`,
    );
  }

  if (!after) throw invalidInput('after', 'after must hold the row.');
  const data = decode(after, target.resource.fields);
  const current = toRowKey(target, mapping, data);
  const former = op === 'u' && !untold ? toRowKey(target, mapping, old) : undefined;
  return {
    op,
    lsn,
    previousCommit,
    key: current,
    formerKey: former?.hash === current.hash ? undefined : former,
    data,
  };
}

function toRowKey({ engine, resource, caller }: Target, { key }: Mapping, row: Row): RowKey {
  const where: Record<string, Json> = {};
  for (const { name } of key.fields) {
    const value = row[name];
    if (value === undefined)
      throw invalidInput(name, `This event has no ${name}, which is part of the key. Use --key or --map.`);
    where[name] = value;
  }
  // The source is PostgreSQL too, and gives a value the same spelling every time.
  const lookup = planKey(resource, where, { caller, limits: engine.limits, spell: (_field, text) => text });
  const parts = key.fields.map(({ name, columnName, type }) => {
    const value = lookup.values[name] ?? null;
    return [columnName, value === null ? null : type.identity(value)];
  });
  return { where, lookup, hash: createHash('sha256').update(JSON.stringify(parts)).digest('base64url') };
}

/** Without this, the rows of all the source's tenants would be merged into ours. */
function checkTenant({ caller }: Target, column: string, value: Json, mayBeUntold: boolean): void {
  if (String(value) === caller.tenant || (mayBeUntold && !value)) return;
  throw new UpsertError(
    'FORBIDDEN',
    `This row is of the tenant ${describeInput(value)}, not ${describeInput(caller.tenant)}. Use --tenant, or --ignore ${column}.`,
  );
}
