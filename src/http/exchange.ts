import { randomUUID } from 'node:crypto';
import type { Answer, Call } from '../engine/requests.ts';
import { UpsertError } from '../errors.ts';
import type { Caller } from '../resource/caller.ts';

export type ReadHeader = (name: string) => string | null | undefined;

// It goes into headers, logs and history as it is, so anything but plain ASCII is replaced.
const REQUEST_ID = /^[!-~]{1,200}$/;

/** One request as the engine sees it: who sent it, its id, and its idempotency key. */
export class Exchange {
  readonly requestId: string;
  /** Who sent it, or why that is not known. */
  identity: Caller | UpsertError | undefined;
  readonly #idempotencyKey: string | undefined;
  #steps = 0;
  #replayed = false;

  constructor(header: ReadHeader) {
    const given = header('x-request-id');
    this.requestId = given && REQUEST_ID.test(given) ? given : randomUUID();
    this.#idempotencyKey = unquote(header('idempotency-key') ?? undefined);
  }

  /** Throws `UNAUTHENTICATED` when there is none. */
  get caller(): Caller {
    return this.requireCaller();
  }

  requireCaller(): Caller {
    if (this.identity instanceof UpsertError) throw this.identity;
    if (this.identity) return this.identity;
    throw new UpsertError('UNAUTHENTICATED', 'Send the header "Authorization: Bearer <API key or JWT>".');
  }

  get knownCaller(): Caller | undefined {
    return this.identity instanceof UpsertError ? undefined : this.identity;
  }

  /** Whether any of its writes was answered from an earlier request. */
  get replayed(): boolean {
    return this.#replayed;
  }

  get responseHeaders(): Record<string, string> {
    return { 'X-Request-Id': this.requestId, ...(this.#replayed && { 'Idempotent-Replayed': 'true' }) };
  }

  /** Runs the request's next write. Each has a place of its own under the key, so a retry can finish a half-done request. */
  async write<Result>(run: (call: Call) => Promise<Answer<Result>>, dryRun = false): Promise<Result> {
    const key = this.#idempotencyKey;
    const idempotency = key === undefined ? undefined : { key, step: this.#steps++ };
    const { result, replayed } = await run({
      caller: this.caller,
      requestId: this.requestId,
      idempotency,
      dryRun,
    });
    this.#replayed ||= replayed;
    return result;
  }
}

/** The header's specification quotes the key, and most clients do not. */
function unquote(header: string | undefined): string | undefined {
  const quoted = header === undefined ? undefined : /^"((?:[^"\\]|\\.)*)"$/.exec(header)?.[1];
  return quoted?.replace(/\\(.)/g, '$1') ?? header;
}
