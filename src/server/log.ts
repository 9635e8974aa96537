import { type DestinationStream, destination, type Logger, pino, stdTimeFunctions } from 'pino';
import { DatabaseFailure } from '../store/failure.ts';
import type { Settings } from './settings.ts';

export type Log = Logger;

const FLUSH_MS = 20;

/** JSON lines on standard error, or plain ones when that is a terminal. */
export function createLog(level: Settings['logLevel']): Log {
  const stream = process.stderr.isTTY ? readableLines() : gathered(destination({ dest: 2, sync: true }));
  return pino(
    {
      level,
      base: undefined,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    stream,
  );
}

/** Where a fault happened and what kind it is. Most messages are left out, because they can quote a row. */
export function describeFault(error: unknown): object {
  if (error instanceof DatabaseFailure) {
    // Class 42 is about the statement, such as a missing column or grant.
    const quotesNoRow = error.kind === 'unavailable' || error.code.startsWith('42');
    return {
      type: error.name,
      code: error.code,
      constraint: error.constraint,
      message: quotesNoRow ? error.message : undefined,
    };
  }
  if (!(error instanceof Error)) return { type: typeof error };
  const frames = error.stack
    ?.slice(error.stack.indexOf(error.message) + error.message.length)
    .match(/(?<=^ {4}at ).*/gm);
  return { type: error.name, code: 'code' in error ? error.code : undefined, stack: frames };
}

/** One write for many lines. pino's own buffer would fsync the log each time that it is flushed. */
function gathered(stream: DestinationStream): DestinationStream {
  const lines: string[] = [];
  const flush = (): void => void (lines.length > 0 && stream.write(lines.splice(0).join('')));
  process.on('exit', flush);
  return {
    write(line) {
      if (lines.push(line) === 1) setTimeout(flush, FLUSH_MS).unref();
    },
  };
}

function readableLines(): DestinationStream {
  return {
    write(line) {
      const { time, level, msg, ...rest } = JSON.parse(line);
      // Quoting keeps control characters in a caller's name from reaching the terminal.
      const show = (value: unknown): string =>
        /^[\w./:-]+$/.test(String(value)) ? String(value) : JSON.stringify(value);
      const details = Object.entries(rest).map(([name, value]) => `${name}=${show(value)}`);
      process.stderr.write(`${time.slice(11, 23)} ${level.padEnd(5)} ${msg} ${details.join(' ')}\n`);
    },
  };
}
