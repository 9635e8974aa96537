import type { Engine } from '../../engine/engine.ts';
import type { Answer, Call, ItemResult, UpsertOutcome } from '../../engine/requests.ts';
import { invalidInput, UpsertError } from '../../errors.ts';
import type { Caller } from '../../resource/caller.ts';
import type { Resource, Row } from '../../resource/resource.ts';
import { type Json, parseJson } from '../../values/exact-json.ts';

/** A line of a file, or a message from any broker. */
export interface Message {
  readonly body: Uint8Array;
  /** The publisher's, and the same at every delivery. */
  readonly id?: string | undefined;
}

/** Writes the messages of one format. */
export interface Sink {
  /**
   * Commits one or more messages from the front of the list, in order, and gives their results. It throws
   * when the database is out of service, and the same messages may then be given again.
   */
  write(messages: readonly Message[]): Promise<MessageResult[]>;
}

/** With `join`, every batch is part of one transaction, which somebody else ends. */
export interface Target extends Pick<Call, 'join' | 'dryRun'> {
  readonly engine: Engine;
  readonly resource: Resource;
  readonly caller: Caller;
}

export interface MessageResult {
  readonly outcome: UpsertOutcome | 'DELETED' | 'REPLAYED';
  /** Of its row, as far as they are known. */
  readonly key?: Row;
  readonly id?: string | null;
  /** Why it is `FAILED`. */
  readonly error?: UpsertError;
}

export const MAX_BATCH_MESSAGES = 500;

const utf8 = new TextDecoder('utf-8', { fatal: true });

export function textOfBody({ body }: Message): string {
  try {
    return utf8.decode(body);
  } catch {
    throw invalidInput(undefined, 'This is not text in UTF-8.');
  }
}

export function jsonOfBody(text: string): Json {
  try {
    return parseJson(text);
  } catch {
    // The parser's own message would quote the text.
    throw invalidInput(undefined, 'This is not one whole JSON value.');
  }
}

export function toResult(answer: Answer<ItemResult> | UpsertError): MessageResult {
  if (answer instanceof UpsertError) return { outcome: 'FAILED', error: answer };
  return { outcome: answer.replayed ? 'REPLAYED' : answer.result.outcome, id: answer.result.id };
}
