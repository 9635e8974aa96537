import type { ServerResponse } from 'node:http';

interface Request {
  readonly response: ServerResponse;
  readonly handled: Promise<void>;
}

/** The requests that a stop must finish. */
export class UnderWay {
  // Not a Set: its discarded tables would keep each request alive through the young garbage collections.
  readonly #slots: (Request | undefined)[] = [];
  readonly #free: number[] = [];
  #closing = false;

  /** `handled` must not reject. */
  add(response: ServerResponse, handled: Promise<void>): void {
    const slot = this.#free.pop() ?? this.#slots.length;
    this.#slots[slot] = { response, handled };
    if (this.#closing) response.shouldKeepAlive = false;
    void handled.then(() => {
      this.#slots[slot] = undefined;
      this.#free.push(slot);
    });
  }

  /** From now on, each answer tells its client to send no more on that connection. */
  closeConnections(): void {
    this.#closing = true;
    for (const request of this.#slots) if (request) request.response.shouldKeepAlive = false;
  }

  async finished(): Promise<void> {
    await Promise.all(this.#slots.map((request) => request?.handled));
  }
}
