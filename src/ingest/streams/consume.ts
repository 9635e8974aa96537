import { setTimeout as sleep } from 'node:timers/promises';
import { SetupError, UpsertError } from '../../errors.ts';
import type { Subscribe, Subscription } from './broker.ts';
import { MAX_BATCH_MESSAGES, type Message, type MessageResult, type Sink } from './sink.ts';

export interface ConsumerObserver {
  onConnected(): void;
  onSettled(messages: readonly Message[], results: readonly MessageResult[]): void;
  onBrokerFailure(error: unknown): void;
  onDatabaseFailure(error: UpsertError): void;
}

export interface Consumer {
  readonly subscribe: Subscribe;
  readonly sink: Sink;
  readonly observer: ConsumerObserver;
  /** The batch under way is finished first. */
  readonly stop: AbortSignal;
}

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;

/** Runs until it is stopped, through any outage. Only a broker that refuses the first connection ends it early. */
export async function consume(consumer: Consumer): Promise<void> {
  const { subscribe, observer, stop } = consumer;
  let hasConnected = false;
  for (let failures = 0; !stop.aborted; ) {
    let subscription: Subscription | undefined;
    try {
      subscription = await subscribe();
      hasConnected = true;
      observer.onConnected();
      for await (const _batch of writeBatches(consumer, subscription)) failures = 0;
    } catch (error) {
      if (error instanceof SetupError && !hasConnected) throw error;
      if (!stop.aborted) observer.onBrokerFailure(subscription?.lost.reason ?? error);
    } finally {
      await subscription?.close();
    }
    await pause(failures++, stop);
  }
}

/** One batch at a time, which keeps the order of the whole queue and so of each key. */
async function* writeBatches(
  { sink, observer, stop }: Consumer,
  subscription: Subscription,
): AsyncGenerator<void> {
  const ended = AbortSignal.any([stop, subscription.lost]);
  let size = MAX_BATCH_MESSAGES;
  let failures = 0;
  for (;;) {
    ended.throwIfAborted();
    const messages = await subscription.peek(size, ended);
    const results = await sink.write(messages).catch((error: unknown) => {
      if (error instanceof UpsertError) return error;
      throw error;
    });
    if (results instanceof UpsertError) {
      observer.onDatabaseFailure(results);
      // It may be the batch's size that ran into a timeout.
      size = Math.ceil(messages.length / 2);
      await pause(failures++, ended);
      continue;
    }
    await subscription.settle(results.map(({ error }) => error));
    observer.onSettled(messages.slice(0, results.length), results);
    // A batch that was cut short has wasted the work on its rest, and the next one may well be cut too.
    size = Math.min(MAX_BATCH_MESSAGES, 2 * (results.length < messages.length ? results.length : size));
    failures = 0;
    yield;
  }
}

async function pause(failures: number, signal: AbortSignal): Promise<void> {
  const longest = Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** failures);
  await sleep(longest * (0.5 + Math.random() / 2), undefined, { signal }).catch(() => {});
}
