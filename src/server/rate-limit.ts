import { UpsertError } from '../errors.ts';
import type { Caller } from '../resource/caller.ts';
import { callerKey } from './authenticator.ts';

/** Counts each caller's requests in windows of a second, and throws `RATE_LIMITED` beyond the limit. */
export function createRateLimit(perSecond: number): (caller: Caller) => void {
  const counts = new Map<string, number>();
  let windowStart = Number.NEGATIVE_INFINITY;
  return (caller) => {
    if (perSecond === 0) return;
    if (performance.now() - windowStart >= 1000) {
      windowStart = performance.now();
      counts.clear();
    }
    const key = callerKey(caller);
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    if (count > perSecond)
      throw new UpsertError(
        'RATE_LIMITED',
        `A caller may send ${perSecond} requests a second. Wait, or use batches.`,
      );
  };
}
