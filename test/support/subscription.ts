import { createClient } from 'graphql-sse';
import { onTestFinished, vi } from 'vitest';

/** Follows a subscription over SSE until the test ends. It is established by the time that this returns. */
export async function subscribe(url, client, query, variables?, onEach = (_payload) => {}) {
  const received = [];
  const errors = [];
  const { promise: opened, resolve: onOpen } = deferred();
  const { promise: ended, resolve: onEnd } = deferred();
  const sse = createClient({
    url: `${url}/graphql`,
    headers: client.headers,
    retryAttempts: 0,
    on: { connected: onOpen },
  });
  const stop = sse.subscribe(
    { query, variables },
    {
      next(result) {
        for (const payload of Object.values(result.data ?? {})) {
          received.push(payload);
          onEach(payload);
        }
        errors.push(...(result.errors ?? []).map(({ extensions }) => extensions));
      },
      error: onEnd,
      complete: onEnd,
    },
  );
  onTestFinished(stop);
  await Promise.race([opened, ended]);
  const first = (count) =>
    vi.waitUntil(() => received.length >= count && received.slice(0, count), {
      timeout: 30_000,
      interval: 20,
    });
  return { received, errors, ended, stop, first };
}

function deferred() {
  let resolve;
  const promise = new Promise((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}
