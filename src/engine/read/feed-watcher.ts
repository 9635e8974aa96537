import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '../../store/database.ts';
import { positionChanges } from '../../store/history/position-changes.ts';
import { readHead } from '../../store/history/read-feed.ts';

// Polling sees the writes of every server and passes through any pooler, which LISTEN does not; and
// NOTIFY would put one lock around all commits.
const POLL_INTERVAL_MS = 100;

/** However many subscribers of a tenant are waiting, they share one poll. */
export class FeedWatcher {
  readonly #database: Database;
  readonly #polls = new Map<string, Promise<number>>();

  constructor(database: Database) {
    this.#database = database;
  }

  /** Returns when the tenant's feed has grown beyond `head`, or the signal has aborted. */
  async waitBeyond(tenant: string, head: number, signal: AbortSignal): Promise<void> {
    while (!signal.aborted && (await this.#nextPoll(tenant)) <= head);
  }

  #nextPoll(tenant: string): Promise<number> {
    const poll = this.#polls.get(tenant) ?? this.#poll(tenant).finally(() => this.#polls.delete(tenant));
    this.#polls.set(tenant, poll);
    return poll;
  }

  async #poll(tenant: string): Promise<number> {
    await sleep(POLL_INTERVAL_MS);
    try {
      await positionChanges(this.#database, tenant);
      return await readHead(this.#database, tenant);
    } catch {
      // Subscribers wait out an outage.
      return -1;
    }
  }
}
