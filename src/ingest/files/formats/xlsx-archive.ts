import { crc32 } from 'node:zlib';
import { SaxesParser } from 'saxes';
import { type Entry, openPromise } from 'yauzl';
import { SetupError } from '../../../errors.ts';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Elements come without their namespace prefix, which writers choose as they like. */
export interface XmlHandlers {
  open?(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

/** Feeds one XML part of a workbook to the handlers, and pauses after each piece. A missing part is empty. */
export async function* streamPart(path: string, part: string, handlers: XmlHandlers): AsyncGenerator<void> {
  const zip = await openPromise(path, { autoClose: false }).catch(damaged);
  try {
    let entry: Entry | undefined;
    for await (const each of zip.eachEntry())
      if (each.fileName.toLowerCase() === part.toLowerCase()) entry = each;
    if (!entry) return;
    const parser = new SaxesParser();
    parser.on('opentag', ({ name, attributes }) => handlers.open?.(localName(name), attributes));
    parser.on('text', (text) => handlers.text?.(text));
    parser.on('cdata', (text) => handlers.text?.(text));
    parser.on('closetag', ({ name }) => handlers.close?.(localName(name)));
    const decoder = new TextDecoder('utf-8', { fatal: true });
    let checksum = 0;
    for await (const bytes of await zip.openReadStreamPromise(entry)) {
      checksum = crc32(bytes, checksum);
      parser.write(decoder.decode(bytes, { stream: true }));
      yield;
    }
    parser.close();
    if (checksum !== entry.crc32) throw new Error(`${part} has the wrong checksum`);
  } catch (error) {
    damaged(error);
  } finally {
    zip.close();
  }
}

export async function readPart(path: string, part: string, handlers: XmlHandlers): Promise<void> {
  for await (const _piece of streamPart(path, part, handlers));
}

/** Gathers the text of a string item, without the phonetic guides of Japanese. */
export class StringItem implements XmlHandlers {
  #text = '';
  #inText = false;
  #inGuide = false;

  open(name: string): void {
    if (name === 'rPh') this.#inGuide = true;
    this.#inText = (name === 't' || name === 'v') && !this.#inGuide;
  }

  text(text: string): void {
    if (this.#inText) this.#text += text;
  }

  close(name: string): void {
    if (name === 'rPh') this.#inGuide = false;
    this.#inText = false;
  }

  take(): string {
    const text = this.#text;
    this.#text = '';
    // How a workbook writes the characters that XML cannot hold.
    return text.replace(/_x([\dA-F]{4})_/gi, (_escape, code: string) =>
      String.fromCharCode(Number.parseInt(code, 16)),
    );
  }
}

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

function damaged(error: unknown): never {
  throw new SetupError(`The file is not a whole xlsx workbook: ${Object(error).message}`);
}
