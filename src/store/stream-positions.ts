import type { Transaction } from './transaction.ts';

/** How far a change stream has brought one row. */
export interface StreamPosition {
  readonly changeLsn: bigint | null;
  readonly deleted: boolean;
  readonly snapshotLsn: bigint | null;
}

export interface PositionScope {
  readonly tenant: string;
  readonly resource: string;
}

// A key that is new needs a row to lock too. The order keeps two streams from deadlocking.
const LOCK = `
  insert into upsertql.stream_positions (tenant, resource, key_hash)
  select $1::text, $2::text, key_hash from jsonb_array_elements_text($3::text::jsonb) as wanted(key_hash)
  order by key_hash
  on conflict (tenant, resource, key_hash) do update set deleted = stream_positions.deleted
  returning key_hash, change_lsn::text, deleted::text, snapshot_lsn::text`;

const STORE = `
  insert into upsertql.stream_positions (tenant, resource, key_hash, change_lsn, deleted, snapshot_lsn)
  select $1::text, $2::text, "keyHash", "changeLsn", deleted, "snapshotLsn"
  from jsonb_to_recordset($3::text::jsonb)
    as sent("keyHash" text, "changeLsn" bigint, deleted boolean, "snapshotLsn" bigint)
  on conflict (tenant, resource, key_hash) do update
  set change_lsn = excluded.change_lsn, deleted = excluded.deleted, snapshot_lsn = excluded.snapshot_lsn`;

/** By the hash of each key. No other transaction can move them until this one ends. */
export async function lockPositions(
  transaction: Transaction,
  { tenant, resource }: PositionScope,
  keyHashes: ReadonlySet<string>,
): Promise<Map<string, StreamPosition>> {
  const rows = await transaction.run(LOCK, tenant, resource, JSON.stringify([...keyHashes]));
  return new Map(
    rows.map(([keyHash, changeLsn, deleted, snapshotLsn]) => [
      String(keyHash),
      {
        changeLsn: changeLsn ? BigInt(changeLsn) : null,
        deleted: deleted === 'true',
        snapshotLsn: snapshotLsn ? BigInt(snapshotLsn) : null,
      },
    ]),
  );
}

export function storePositions(
  transaction: Transaction,
  { tenant, resource }: PositionScope,
  positions: ReadonlyMap<string, StreamPosition>,
): void {
  if (positions.size === 0) return;
  const records = Array.from(positions, ([keyHash, { changeLsn, deleted, snapshotLsn }]) => ({
    keyHash,
    changeLsn: changeLsn?.toString(),
    deleted,
    snapshotLsn: snapshotLsn?.toString(),
  }));
  transaction.send(STORE, tenant, resource, JSON.stringify(records));
}
