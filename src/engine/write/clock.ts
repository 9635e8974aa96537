let lastMicros = 0;
/** Printing a date is slow, and it changes only once a second. */
let printed = { second: 0, text: '' };

/** The time, as the database would give it back, and never the same twice in this process. */
export function now(): string {
  lastMicros = Math.max(Date.now() * 1000, lastMicros + 1);
  const micros = lastMicros % 1_000_000;
  const second = (lastMicros - micros) / 1_000_000;
  if (second !== printed.second)
    printed = { second, text: new Date(second * 1000).toISOString().slice(0, 19) };
  if (micros === 0) return `${printed.text}Z`;
  const fraction = String(1_000_000 + micros).slice(1);
  return `${printed.text}.${micros % 10 === 0 ? fraction.replace(/0+$/, '') : fraction}Z`;
}
