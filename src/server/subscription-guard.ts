import { setTimeout as sleep } from 'node:timers/promises';
import { limitExceeded } from '../engine/limits.ts';
import { UpsertError } from '../errors.ts';
import type { Caller } from '../resource/caller.ts';
import { type Authenticator, callerKey } from './authenticator.ts';

const RECHECK_MS = 500;

/** Limits each caller's subscriptions, and ends them with the credential or the server. */
export class SubscriptionGuard {
  readonly #authenticator: Authenticator;
  readonly #limit: number;
  readonly #open = new Map<string, Set<AbortController>>();
  #closing: UpsertError | undefined;

  constructor(authenticator: Authenticator, limit: number) {
    this.#authenticator = authenticator;
    this.#limit = limit;
  }

  /** The signal's reason is the error to end with. */
  admit(caller: Caller, authorization: string, ended: AbortSignal): AbortSignal {
    if (this.#closing) throw this.#closing;
    const key = callerKey(caller);
    const open = this.#open.get(key) ?? new Set();
    if (open.size >= this.#limit)
      throw limitExceeded(undefined, `A caller may hold ${this.#limit} subscriptions. Close one first.`);
    const mustEnd = new AbortController();
    this.#open.set(key, open.add(mustEnd));
    void this.#watchCredential(authorization, mustEnd, ended).finally(() => {
      open.delete(mustEnd);
      if (open.size === 0) this.#open.delete(key);
    });
    return mustEnd.signal;
  }

  close(): void {
    this.#closing = new UpsertError(
      'UNAVAILABLE',
      'The server is stopping. Subscribe again, after your last cursor.',
    );
    for (const open of this.#open.values()) for (const mustEnd of open) mustEnd.abort(this.#closing);
  }

  async #watchCredential(authorization: string, mustEnd: AbortController, ended: AbortSignal): Promise<void> {
    let wait = 0;
    while (await sleep(wait, true, { signal: ended }).catch(() => false)) {
      wait = RECHECK_MS;
      try {
        const { expiresAt } = await this.#authenticator.verify(authorization);
        wait = Math.max(1, Math.min(wait, expiresAt - Date.now()));
      } catch (error) {
        // An outage says nothing about the credential.
        if (error instanceof UpsertError && error.code === 'UNAUTHENTICATED') return mustEnd.abort(error);
      }
    }
  }
}
