let lastMicros = 0;

/** The time, as the database would give it back, and never the same twice in this process. */
export function now(): string {
  lastMicros = Math.max(Date.now() * 1000, lastMicros + 1);
  const seconds = new Date(Math.floor(lastMicros / 1000)).toISOString().slice(0, 19);
  const fraction = `.${String(lastMicros % 1_000_000).padStart(6, '0')}`.replace(/\.?0*$/, '');
  return `${seconds}${fraction}Z`;
}
