/** Aborts on Ctrl-C or SIGTERM. Later ones are ignored: npm passes on a Ctrl-C that we got from the terminal too. */
export function stopSignal(): AbortSignal {
  const stop = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => stop.abort());
  return stop.signal;
}
