import type { UpsertError } from '../../errors.ts';
import type { Message } from './sink.ts';

/** All that the consumer needs of a broker. Gives a new connection each time; throws `SetupError` if none can work. */
export type Subscribe = () => Promise<Subscription>;

/** One connection to one queue. What has not been settled when it ends is delivered again, in order. */
export interface Subscription {
  /** Aborts, with the cause, when the connection ends. */
  readonly lost: AbortSignal;
  /** The oldest messages that are not settled. Waits until there is one. */
  peek(limit: number, signal: AbortSignal): Promise<readonly Message[]>;
  /** Lets go of as many of the oldest messages as there are entries. Those with an error are dead-lettered first. */
  settle(errors: readonly (UpsertError | undefined)[]): Promise<void>;
  close(): Promise<void>;
}
