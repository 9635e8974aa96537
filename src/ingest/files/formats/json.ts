import { Tokenizer, TokenParser } from '@streamparser/json';
import { SetupError } from '../../../errors.ts';
import {
  isJsonObject,
  type Json,
  type JsonObject,
  numberFromDigits,
  parseJson,
} from '../../../values/exact-json.ts';
import { describeInput } from '../../../values/value-type.ts';
import { countLineEnds, LINE_END, withWholeLineEnds } from './decode.ts';
import type { Recognises } from './find-header.ts';
import { type Cell, MAX_ROW_SIZE, type Table } from './table.ts';

interface JsonRecord {
  readonly line: number;
  readonly value?: unknown;
  readonly problem?: string;
}

const ENVELOPE = /^\s*\{(?:\s*"\w+"\s*:\s*(?:"[^"\\]*"|[\w.-]+|\{[^{}]*\})\s*,)*\s*"(\w+)"\s*:\s*\[\s*\{/;

/** `isReference` says which members hold the fields of another row, which become columns of their own. */
export function jsonTable(
  records: () => AsyncIterable<JsonRecord>,
  unit: Table['unit'],
  isReference: (name: string) => boolean,
): Table {
  const columns: string[] = [];
  const positions = new Map<string, number>();
  const spread = (object: JsonObject, prefix: string, cells: Cell[]): Cell[] => {
    for (const [member, value] of Object.entries(object)) {
      const name = prefix + member;
      if (isJsonObject(value) && !('where' in value) && isReference(name)) {
        spread(value, `${name}.`, cells);
        continue;
      }
      const position = positions.get(name) ?? columns.push(name) - 1;
      positions.set(name, position);
      cells[position] = value;
    }
    return cells;
  };
  return {
    columns,
    unit,
    typed: true,
    notes: [],
    async *rows() {
      for await (const { line, value, problem } of records()) {
        yield isJsonObject(value)
          ? { line, cells: spread(value, '', []) }
          : {
              line,
              cells: [],
              problem: problem ?? `A row must be an object, but got ${describeInput(value)}.`,
            };
      }
    },
  };
}

/** Each line stands alone, so a broken one fails alone. */
export async function* readJsonLines(text: AsyncIterable<string>): AsyncGenerator<JsonRecord> {
  let line = 0;
  let unfinished = '';
  function* read(lines: readonly string[]): Generator<JsonRecord> {
    for (const json of lines) {
      line += 1;
      if (json.trim() !== '') yield parseLine(json, line);
    }
  }
  for await (const piece of withWholeLineEnds(text)) {
    const lines = piece.split(LINE_END);
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    yield* read(lines);
    if (unfinished.length > MAX_ROW_SIZE) throw new SetupError(`Line ${line + 1} is longer than 32 MB.`);
  }
  yield* read([unfinished]);
}

/** The member that holds the rows, in an API's answer such as `{"count": 2, "data": [{…}, {…}]}`. */
export function findEnvelope(start: string, recognises: Recognises): string | undefined {
  const [head, member] = ENVELOPE.exec(start) ?? [];
  const names = [...(head ?? '').matchAll(/"(\w+)"\s*:/g)];
  return names.some(([, name = '']) => recognises(name)) ? undefined : member;
}

/** The values at a path: `$.*` for the elements of an array, `$` for values one after another. */
export async function* readJsonValues(text: AsyncIterable<string>, path: string): AsyncGenerator<JsonRecord> {
  const tokenizer = new ExactTokenizer();
  const parser = new TokenParser(
    path === '$' ? { paths: [path], separator: '' } : { paths: [path], keepStack: false },
  );
  const found: JsonRecord[] = [];
  let [items, line] = [0, 1];
  tokenizer.onToken = (token) => parser.write(token);
  parser.onValue = ({ value }) => found.push({ line: ++items, value });

  for await (const piece of withWholeLineEnds(text)) {
    // Line by line, so that a fault has a line number.
    for (const part of piece.split(/(?<=\n)/)) {
      try {
        tokenizer.write(part);
      } catch (error) {
        const cause = String(Object(error).message).replace(/ (at position|in state) .*/s, '');
        throw new SetupError(`Line ${line} is not valid JSON: ${cause}.`);
      }
      line += countLineEnds(part);
    }
    yield* found.splice(0);
  }
  try {
    tokenizer.end();
    if (!parser.isEnded) parser.end();
  } catch {
    throw new SetupError(`The JSON breaks off on line ${line}. The file may have been cut short.`);
  }
  yield* found;
}

class ExactTokenizer extends Tokenizer {
  protected override parseNumber(digits: string): number {
    // The parser only passes the value on, so an `ExactNumber` can stand in for a number.
    return numberFromDigits(digits) satisfies Json as number;
  }
}

function parseLine(json: string, line: number): JsonRecord {
  try {
    return { line, value: parseJson(json) };
  } catch (error) {
    return { line, problem: `The line is not valid JSON: ${Object(error).message}.` };
  }
}
