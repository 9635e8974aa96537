import type { StreamPosition } from '../../../store/stream-positions.ts';
import type { LogEntry } from './read-event.ts';

// The stream is in the order of commits, so LSNs go up and down in it. A row is locked from its change
// until the commit, so the LSNs of one row only go up.

export const NEVER_SEEN: StreamPosition = { changeLsn: null, deleted: false, snapshotLsn: null };

/** False for a repeat, and for an event that a later one has overtaken. */
export function isNews(entry: LogEntry, { changeLsn, deleted, snapshotLsn }: StreamPosition): boolean {
  const { op, lsn } = entry;
  // An update of the source's primary key comes as a delete and a create with one LSN.
  const recreates = op === 'c' && deleted && lsn === changeLsn;
  if (changeLsn !== null && lsn <= changeLsn && !recreates) return false;
  if (snapshotLsn === null) return true;
  return op === 'r' ? lsn > snapshotLsn : isMissingFromSnapshot(entry, snapshotLsn);
}

export function advance(position: StreamPosition, { op, lsn }: LogEntry): StreamPosition {
  return op === 'r'
    ? { ...position, snapshotLsn: lsn }
    : { ...position, changeLsn: lsn, deleted: op === 'd' };
}

/** A transaction that was open when the snapshot began has lower LSNs, and yet is newer. */
function isMissingFromSnapshot({ lsn, previousCommit }: LogEntry, snapshotLsn: bigint): boolean {
  if (lsn >= snapshotLsn || previousCommit === null) return true;
  return previousCommit !== undefined && previousCommit >= snapshotLsn;
}
