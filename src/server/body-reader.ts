import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { limitExceeded } from '../engine/limits.ts';
import { invalidInput, UpsertError } from '../errors.ts';
import type { Exchange } from '../http/exchange.ts';
import type { ServerLimits } from './settings.ts';

/** Enough for any introspection query, which is all that a stranger may send. */
const ANONYMOUS_BODY_BYTES = 64 * 1024;
const BODIES_IN_MEMORY = 2;
/** The levels that a request's own structure may add around a document. */
const ENVELOPE_DEPTH = 8;
const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

/** Reads bodies, and refuses one as soon as it is clear that it, or all of them together, would be too large. */
export class BodyReader {
  readonly #limits: ServerLimits;
  #bytesHeld = 0;

  constructor(limits: ServerLimits) {
    this.#limits = limits;
  }

  /** The body counts as held until `use` is done with it. */
  async withBody<Result>(
    request: IncomingMessage,
    exchange: Exchange,
    use: (body: string) => Promise<Result>,
  ): Promise<Result> {
    const { maxBodyBytes } = this.#limits;
    let held = 0;
    const admit = (size: number, holding: number): void => {
      if (size > ANONYMOUS_BODY_BYTES) exchange.requireCaller();
      if (size > maxBodyBytes)
        throw limitExceeded(undefined, `A request body may have ${maxBodyBytes} bytes. Send less at a time.`);
      this.#bytesHeld += holding - held;
      held = holding;
      // Small requests go on while large ones fill the budget.
      if (size > ANONYMOUS_BODY_BYTES && this.#bytesHeld > BODIES_IN_MEMORY * maxBodyBytes) {
        throw new UpsertError(
          'UNAVAILABLE',
          'Too many large requests are under way. Nothing was written; try again shortly.',
        );
      }
    };
    try {
      admit(Number(request.headers['content-length'] ?? 0), 0);
      return await use(this.#toText(await readAll(request, (size) => admit(size, size))));
    } finally {
      this.#bytesHeld -= held;
    }
  }

  #toText(bytes: Buffer): string {
    if (!isUtf8(bytes)) throw invalidInput(undefined, 'The body must be UTF-8.');
    const { maxJsonDepth, maxReferenceDepth, maxJsonValues } = this.#limits;
    const { depth, values } = measureJson(bytes);
    if (depth > maxJsonDepth + 2 * maxReferenceDepth + ENVELOPE_DEPTH) {
      throw limitExceeded(
        undefined,
        `The body nests too deeply: a document may have ${maxJsonDepth} levels.`,
      );
    }
    if (values > maxJsonValues)
      throw limitExceeded(
        undefined,
        `A request body may hold ${maxJsonValues} JSON values. Split the batch.`,
      );
    return bytes.toString();
  }
}

/** What parsing would cost, found without paying it. */
function measureJson(bytes: Buffer): { depth: number; values: number } {
  let [depth, level, values, inString] = [0, 0, 0, false];
  for (let position = 0; position < bytes.length; position += 1) {
    const byte = bytes[position];
    if (byte === QUOTE) inString = !inString;
    else if (inString) position += byte === BACKSLASH ? 1 : 0;
    else if (byte === COMMA) values += 1;
    else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) level -= 1;
    else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
      values += 1;
      depth = Math.max(depth, ++level);
    }
  }
  return { depth, values };
}

/** After a refusal the rest is read and dropped, so that a client that is still sending gets to see the answer. */
function readAll(request: IncomingMessage, onSize: (size: number) => void): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    let chunks: Buffer[] = [];
    let size = 0;
    const cutOff = (): void => reject(invalidInput(undefined, 'The request was cut off.'));
    const keep = (chunk: Buffer): void => {
      try {
        size += chunk.length;
        onSize(size);
        chunks.push(chunk);
      } catch (error) {
        chunks = [];
        request.off('data', keep).resume();
        reject(error);
      }
    };
    if (request.destroyed) return cutOff();
    request.on('data', keep).on('error', cutOff);
    request.on('end', () => resolve(Buffer.concat(chunks.splice(0))));
  });
}
