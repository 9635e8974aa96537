import { CONTENDERS } from './contenders.js';

export const whole = (number) => Math.round(number).toLocaleString('en-US');
/** Cut, not rounded, so that a near miss never reads as its target. */
export const times = (ratio) => `${(Math.floor(ratio * 100 + 1e-9) / 100).toFixed(2)}×`;

/** Markdown, padded so that it also reads in a terminal. Nothing, if there are no rows. */
export function table(titles, rows) {
  if (rows.length === 0) return '';
  const widths = titles.map((title, column) =>
    Math.max(3, title.length, ...rows.map((row) => row[column].length)),
  );
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [titles, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}

export function figuresTable(figures) {
  return table(
    ['Load', 'Contender', 'Upserts a second', 'Slowest to fastest', 'p50 ms', 'p99 ms'],
    figures.map(({ title, contender, rate, slowest, fastest, p50, p99 }) => [
      title,
      CONTENDERS[contender].label,
      whole(rate),
      `${whole(slowest)} to ${whole(fastest)}`,
      p50.toFixed(1),
      p99.toFixed(1),
    ]),
  );
}

export function targetsTable(targets) {
  return table(
    ['Measure', 'Result', 'Target', 'Holds'],
    targets.map(({ title, result, target, holds }) => [title, result, target, holds ? 'yes' : 'NO']),
  );
}

/** A target for how many upserts a second one figure has, relative to another. */
export function atLeast(title, figure, base, least) {
  const ratio = figure.rate / base.rate;
  return {
    title,
    ratio,
    result: times(ratio),
    target: `at least ${least.toFixed(1)}×`,
    holds: ratio >= least,
  };
}
