import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import iconv from 'iconv-lite';
import { SetupError } from '../../../errors.ts';

export const LINE_END = /\r\n|\r|\n/g;

const byteOrderMarks = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

export async function firstBytes(path: string): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(8), 0, 8, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

/** What the file marks, else what the user says. A code page leaves no mark, so it is never guessed. */
export function chooseEncoding(start: Buffer, given: string | undefined): string {
  if (given !== undefined && !iconv.encodingExists(given))
    throw new SetupError(`--encoding ${given} is unknown. Use a name such as windows-1252 or shift_jis.`);
  const hex = start.toString('hex');
  const marked = byteOrderMarks.find(([mark]) => hex.startsWith(mark))?.[1];
  if (marked) return marked;
  if (given !== undefined) return /^utf-?8$/i.test(given) ? 'utf-8' : given;
  if (/^(..00){3}/.test(hex)) return 'utf-16le';
  return /^(00..){3}/.test(hex) ? 'utf-16be' : 'utf-8';
}

/** The file's text, in pieces, without its byte-order mark. No byte is ever replaced or dropped. */
export async function* readText(path: string, encoding: string): AsyncGenerator<string> {
  const decode = strictDecoder(encoding);
  let offset = 0;
  for await (const bytes of createReadStream(path)) {
    offset += bytes.length;
    const text = decode(bytes);
    if (text === undefined) throw await wrongEncoding(path, encoding, offset - bytes.length);
    if (text) yield text;
  }
  const rest = decode();
  if (rest === undefined) throw await wrongEncoding(path, encoding, offset);
  if (rest) yield rest;
}

/** The same pieces, none of which ends between a carriage return and its line feed. */
export async function* withWholeLineEnds(pieces: AsyncIterable<string>): AsyncGenerator<string> {
  let held = '';
  for await (const piece of pieces) {
    const text = held + piece;
    held = text.endsWith('\r') ? '\r' : '';
    yield held ? text.slice(0, -1) : text;
  }
  if (held) yield held;
}

export function countLineEnds(text: string): number {
  return text.match(LINE_END)?.length ?? 0;
}

/** Gives `undefined` for bytes that the encoding does not have. With no bytes, it ends the text. */
function strictDecoder(encoding: string): (bytes?: Buffer) => string | undefined {
  if (/^utf-(8|16[lb]e)$/.test(encoding)) {
    const decoder = new TextDecoder(encoding, { fatal: true });
    return (bytes) => {
      try {
        return decoder.decode(bytes, { stream: !!bytes });
      } catch {
        return undefined;
      }
    };
  }
  // Node 20's own decoder reads windows-1252 as Latin-1, which loses the euro sign and curly quotes.
  const decoder = iconv.getDecoder(encoding);
  return (bytes) => {
    const text = (bytes ? decoder.write(bytes) : decoder.end()) ?? '';
    return text.includes('\ufffd') ? undefined : text;
  };
}

/** Reads again, up to the first replaced character after `goodBytes`, to say which line it is on. */
async function wrongEncoding(path: string, encoding: string, goodBytes: number): Promise<SetupError> {
  const decoder = iconv.getDecoder(encoding);
  let [line, offset, last] = [1, 0, ''];
  for await (const bytes of createReadStream(path)) {
    offset += bytes.length;
    const text = decoder.write(bytes);
    const bad = offset > goodBytes ? text.indexOf('\ufffd') : -1;
    line += countLineEnds(last + (bad < 0 ? text : text.slice(0, bad))) - countLineEnds(last);
    last = text.slice(-1);
    if (bad >= 0) break;
  }
  return new SetupError(
    `Line ${line} is not valid ${encoding.toUpperCase()}. Name the file's encoding with --encoding: ` +
      'windows-1252 for Excel in Western Europe and the Americas, or windows-1250, windows-1251, gbk, ' +
      'shift_jis, cp949 and so on.',
  );
}
