import { invalidInput } from '../../../errors.ts';
import { isJsonObject, type Json, type JsonObject } from '../../../values/exact-json.ts';
import { bigIntType } from '../../../values/numbers.ts';
import { describeInput } from '../../../values/value-type.ts';
import { jsonOfBody, type Message, textOfBody } from '../sink.ts';

const operations = ['c', 'u', 'd', 'r'] as const;

/** Where an event stands in the source's write-ahead log. */
export interface LogEntry {
  readonly op: (typeof operations)[number];
  readonly lsn: bigint;
  /** The commit before this event's transaction: null when that is the connector's first, undefined if not told. */
  readonly previousCommit: bigint | null | undefined;
}

export interface ChangeEvent extends LogEntry {
  readonly before: JsonObject | undefined;
  readonly after: JsonObject | undefined;
  /** Kafka Connect's schema of each column. Empty for an event without the wrapper. */
  readonly schemas: ReadonlyMap<Json | undefined, JsonObject>;
}

// Debezium Server sends "default" for a tombstone where the broker has no null.
const TOMBSTONES = ['', 'default'];

/** Undefined for what changes no row: a tombstone, a heartbeat, a transaction's marker or a logical message. */
export function readEvent(message: Message): ChangeEvent | undefined {
  const text = textOfBody(message).trim();
  const value = TOMBSTONES.includes(text) ? null : jsonOfBody(text);
  const wrapped = isJsonObject(value) && 'schema' in value && 'payload' in value;
  const event = wrapped ? value.payload : value;
  if (event === null || (isJsonObject(event) && changesNoRow(event))) return undefined;
  if (!isJsonObject(event) || event.op === undefined || !isJsonObject(event.source)) {
    throw invalidInput(
      undefined,
      'This is not a Debezium change event, with op and source. Turn off any transform that flattens events.',
    );
  }
  if (event.op === 't')
    throw invalidInput(
      'op',
      'The source table was truncated, which is not applied. Delete the rows yourself.',
    );
  const op = operations.find((known) => known === event.op);
  if (!op) throw invalidInput('op', `op must be c, u, d or r, but got ${describeInput(event.op)}.`);
  return {
    op,
    ...readPosition(event.source),
    before: isJsonObject(event.before) ? event.before : undefined,
    after: isJsonObject(event.after) ? event.after : undefined,
    schemas: membersOf(membersOf(wrapped ? value.schema : undefined).get(op === 'd' ? 'before' : 'after')),
  };
}

function changesNoRow(event: JsonObject): boolean {
  if (event.op !== undefined) return event.op === 'm';
  const names = Object.keys(event);
  const isHeartbeat = names.length > 0 && names.every((name) => /^ts_[mun]s$/.test(name));
  return isHeartbeat || ('event_count' in event && (event.status === 'BEGIN' || event.status === 'END'));
}

function readPosition({ lsn, sequence }: JsonObject): Omit<LogEntry, 'op'> {
  try {
    const [previousCommit, current] = typeof sequence === 'string' ? JSON.parse(sequence) : [];
    return {
      // An incremental snapshot has no lsn, but its sequence says where the stream stood.
      lsn: toLsn(lsn ?? current),
      previousCommit: previousCommit == null ? previousCommit : toLsn(previousCommit),
    };
  } catch {
    throw invalidInput(
      'source.lsn',
      "This event has no position that can be read in source.lsn or source.sequence, as PostgreSQL's events have.",
    );
  }
}

function toLsn(input: unknown): bigint {
  return BigInt(String(bigIntType.parse(input)));
}

function membersOf(struct: Json | undefined): ChangeEvent['schemas'] {
  const members = isJsonObject(struct) && Array.isArray(struct.fields) ? struct.fields : [];
  return new Map(members.filter(isJsonObject).map((member) => [member.field, member]));
}
