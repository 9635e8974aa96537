import type { Change } from '../ingest/files/change-sample.ts';
import type { ImportSummary } from '../ingest/files/import-file.ts';
import type { Entry } from '../ingest/files/report.ts';
import type { Progress } from '../ingest/files/run.ts';
import { stringifyJson } from '../values/exact-json.ts';
import type { Value } from '../values/value-type.ts';

const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';
const MAX_VALUE_LENGTH = 80;

/** One line that is drawn again and again, on a terminal only. */
export function createProgressLine(stream: NodeJS.WriteStream): {
  show(progress: Progress): void;
  clear(): void;
} {
  let drawnAt = 0;
  return {
    show({ stage, done, total }) {
      if (!stream.isTTY || Date.now() - drawnAt < REDRAW_MS) return;
      drawnAt = Date.now();
      const share = total ? ` of ${count(total)} (${Math.floor((100 * done) / total)}%)` : '';
      stream.write(`${CLEAR_LINE}${stage} rows: ${count(done)}${share}`);
    },
    clear() {
      if (drawnAt > 0) stream.write(CLEAR_LINE);
    },
  };
}

export function printSummary(summary: ImportSummary): void {
  const { resource, tenant, key, rows, counts, failures, changes, notes, problems, dryRun, unit } = summary;
  const place = (entry: Entry | Change): string =>
    `${entry.line === null ? 'not in the file' : `${unit} ${entry.line}`} (${shorten(entry.key)})`;

  for (const note of notes) console.error(printable(note));
  for (const change of changes) {
    console.log(printable(`${change.outcome.toLowerCase()}: ${place(change)}`));
    for (const { field, from, to } of change.fields)
      console.log(
        printable(`  ${field}: ${change.outcome === 'UPDATED' ? `${show(from)} -> ` : ''}${show(to)}`),
      );
  }
  for (const failure of failures)
    console.error(printable(`failed: ${place(failure)}: ${failure.error?.message}`));
  if (counts.failed > failures.length)
    console.error(`${count(counts.failed - failures.length)} more failed. --report FILE lists every row.`);

  const outcomes = Object.entries(counts)
    .filter(([outcome, number]) => number > 0 || !['skipped', 'stale', 'deleted'].includes(outcome))
    .map(([outcome, number]) => `${count(number)} ${outcome}`);
  const subject = `${count(rows)} ${rows === 1 ? 'row' : 'rows'} of ${resource} by ${key.join(' + ')}, tenant ${tenant}`;
  console.log(`${dryRun ? 'Dry run, nothing kept. ' : ''}${subject}: ${outcomes.join(', ')}.`);
  for (const problem of problems) console.error(`upsertql: ${printable(problem)}`);
}

function count(number: number): string {
  return number.toLocaleString('en');
}

function show(value: Value): string {
  return shorten(stringifyJson(value));
}

function shorten(text: string): string {
  return text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}…` : text;
}

/** A file's text must not move the cursor, or pose as a line of ours. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
