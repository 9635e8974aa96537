import { createWriteStream } from 'node:fs';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { SetupError } from '../../errors.ts';
import { Interrupted } from './run.ts';

/** Batches of plain data that wait on disk, so that memory does not grow with the file. */
export interface Spool<Entry> {
  add(entries: readonly Entry[]): Promise<void>;
  read(): AsyncGenerator<Entry[]>;
}

/** A private folder for the length of one import. */
export class Scratch {
  readonly #folder: string;

  private constructor(folder: string) {
    this.#folder = folder;
  }

  static async use<Result>(work: (scratch: Scratch) => Promise<Result>): Promise<Result> {
    const folder = await mkdtemp(join(tmpdir(), 'upsertql-import-'));
    try {
      return await work(new Scratch(folder));
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }

  /** A pipe can be read only once, and an import reads its file more often. */
  async save(input: Readable, signal: AbortSignal): Promise<string> {
    const path = join(this.#folder, 'input');
    await pipeline(input, createWriteStream(path), { signal }).catch((error: Error) => {
      throw signal.aborted
        ? new Interrupted()
        : new SetupError(`Cannot copy the input to ${this.#folder}: ${error.message}.`);
    });
    return path;
  }

  spool<Entry>(name: string): Spool<Entry> {
    const files: string[] = [];
    return {
      add: async (entries) => {
        if (entries.length === 0) return;
        const path = join(this.#folder, `${name}-${files.length}`);
        files.push(path);
        await writeFile(path, JSON.stringify(entries));
      },
      async *read() {
        for (const path of files) yield JSON.parse(await readFile(path, 'utf8'));
      },
    };
  }
}
