import { limitExceeded } from '../../engine/limits.ts';
import type { Message } from './sink.ts';

export interface Line extends Message {
  /** From 1. */
  readonly number: number;
}

const LINE_FEED = 0x0a;
const BLANKS = [0x20, 0x09, 0x0d];

/** The lines that are not blank, as soon as each chunk completes them, so that a slow pipe is not kept waiting. */
export async function* readLines(input: AsyncIterable<Uint8Array>, maxBytes: number): AsyncGenerator<Line[]> {
  let parts: Uint8Array[] = [];
  let bytes = 0;
  let number = 1;
  const add = (part: Uint8Array): void => {
    parts.push(part);
    bytes += part.length;
    if (bytes > maxBytes) throw limitExceeded(undefined, `Line ${number} is longer than ${maxBytes} bytes.`);
  };
  const finish = (): Line[] => {
    const line = { number: number++, body: Buffer.concat(parts) };
    parts = [];
    bytes = 0;
    return line.body.every((byte) => BLANKS.includes(byte)) ? [] : [line];
  };

  for await (const chunk of input) {
    const lines: Line[] = [];
    let start = 0;
    for (let end = chunk.indexOf(LINE_FEED); end >= 0; end = chunk.indexOf(LINE_FEED, start)) {
      add(chunk.subarray(start, end));
      lines.push(...finish());
      start = end + 1;
    }
    yield lines;
    add(chunk.subarray(start));
  }
  yield finish();
}
