import { randomUUID } from 'node:crypto';
import { planKey } from '../../engine/plan/plan-key.ts';
import { requireMembers } from '../../engine/plan/plan-value.ts';
import type { Answer, ItemResult } from '../../engine/requests.ts';
import type { SingleRequest } from '../../engine/writer.ts';
import { invalidInput, toUpsertError, UpsertError } from '../../errors.ts';
import type { Lookup } from '../../store/rows/find-rows.ts';
import { spellingOf } from '../../store/rows/identity.ts';
import { type Batch, CutShort, commitFront } from './commit-front.ts';
import {
  jsonOfBody,
  type Message,
  type MessageResult,
  type Sink,
  type Target,
  textOfBody,
  toResult,
} from './sink.ts';

type Entry = SingleRequest | UpsertError;

/** Each message is one upsert, `{ where, data, mergeOptions }`, and its id is the idempotency key. */
export function upsertSink(target: Target): Sink {
  // A message with no id gets one while we hold it, so that a commit of unknown outcome can be tried again.
  const entries = new WeakMap<Message, Entry>();
  const entryOf = (message: Message): Entry => {
    const entry = entries.get(message) ?? toEntry(target, message);
    entries.set(message, entry);
    return entry;
  };
  return {
    write: (messages) =>
      commitFront(target, untilRepeatedId(messages).map(entryOf), (front, batch) =>
        write(target, front, batch),
      ),
  };
}

async function write(target: Target, entries: readonly Entry[], { join }: Batch): Promise<MessageResult[]> {
  const requests = entries.filter((entry): entry is SingleRequest => !(entry instanceof UpsertError));
  const given = (await target.engine.writer.upsertEach(target.resource, requests, { join })).values();
  const answers = entries.flatMap((entry) =>
    entry instanceof UpsertError ? entry : (given.next().value ?? []),
  );
  const count = firstToOvertake(target, entries, answers);
  if (count > 0) throw new CutShort(count);
  return answers.map(toResult);
}

/**
 * A refusal leaves no idempotency key. If a later write of the same row were committed before the broker
 * had let go of the refused message, a crash would bring that one back, and it might succeed out of order.
 */
function firstToOvertake(
  { engine: { limits }, resource, caller }: Target,
  entries: readonly Entry[],
  answers: readonly (Answer<ItemResult> | UpsertError)[],
): number {
  const refused: Lookup[] = [];
  return answers.findIndex((answer, index) => {
    const entry = entries[index];
    if (!entry || entry instanceof UpsertError) return false;
    const row = answer instanceof UpsertError ? null : answer.result.row;
    if (row) return refused.some(({ key, spelling }) => spellingOf(resource, key, row) === spelling);
    if (!(answer instanceof UpsertError)) return false;
    try {
      refused.push(planKey(resource, entry.input.where, { caller, limits, spell: (_field, text) => text }));
    } catch {
      // It names no row, so it will be refused every time.
    }
    return false;
  });
}

function toEntry({ caller }: Target, message: Message): Entry {
  try {
    const key = message.id ?? randomUUID();
    // Bytes that are not UTF-8 all read as U+FFFD, so two such ids could pass for one.
    if (key.includes('\uFFFD')) throw invalidInput(undefined, "A message's id must be text in UTF-8.");
    const body = jsonOfBody(textOfBody(message));
    const { where, data, mergeOptions } = requireMembers('message', body, ['where', 'data', 'mergeOptions']);
    const requestId = /^[\w.:-]{1,128}$/.test(key) ? key : randomUUID();
    return {
      input: { where, data, mergeOptions },
      call: { caller, requestId, idempotency: { key, step: 0 } },
    };
  } catch (error) {
    return toUpsertError(error);
  }
}

/** One transaction cannot hold an idempotency key twice. */
function untilRepeatedId(messages: readonly Message[]): readonly Message[] {
  const seen = new Set<string>();
  for (const [index, { id }] of messages.entries()) {
    if (id === undefined) continue;
    if (seen.has(id)) return messages.slice(0, index);
    seen.add(id);
  }
  return messages;
}
