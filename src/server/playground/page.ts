import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { type Setup, startInBrowser } from './start-in-browser.ts';

export interface Page {
  readonly html: Buffer;
  readonly gzipped: Buffer;
  readonly etag: string;
  /** Its Content-Security-Policy, which allows its one script and no other host. */
  readonly policy: string;
}

const BEFORE_SCRIPT = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>upsertql</title>
<link rel="icon" href="data:,">
<style>
  body { display: flex; flex-direction: column; height: 100vh; margin: 0; }
  header { display: flex; align-items: center; gap: 12px; padding: 8px 16px; background: #1f2937; color: #fff; font: 14px system-ui, sans-serif; }
  header strong { flex: 1; font-size: 16px; }
  #key { width: 22em; min-width: 0; padding: 5px 8px; border: 0; border-radius: 4px; font: inherit; }
  #key:placeholder-shown { outline: 2px solid #f59e0b; }
  main { flex: 1; min-height: 0; }
  main .graphiql-logo { display: none; }
  /* A resize gives tabs a drag offset, by which they would jump from under a click. */
  main .graphiql-tab { transform: none !important; }
</style>
<header>
  <strong>upsertql</strong>
  <label for="key">API key or JWT</label>
  <input id="key" type="password" autocomplete="off" placeholder="Paste it here">
</header>
<noscript>The playground needs JavaScript.</noscript>
<main></main>
<script type="module">`;

/**
 * GraphiQL's package keeps its code and styles as the strings of one module, of 9 MB. Importing that would
 * hold several times as much on the heap for good, so its bytes go into the page and the browser reads them.
 */
export async function buildPage(examples: readonly string[]): Promise<Page> {
  const bundle = await readFile(new URL(import.meta.resolve('@graphql-yoga/render-graphiql/graphiql')));
  const setup: Setup = { examples, storageName: `upsertql:${sha256([examples.join()]).slice(0, 12)}` };
  const assets = '{ js, css, workers: { editorWorkerService, json: jsonWorker, graphql: graphqlWorker } }';
  const start = `\n;(${startInBrowser})(${assets}, ${JSON.stringify(setup)});`;
  const script = [bundle, Buffer.from(start)].flatMap(withoutMarkup);
  const html = Buffer.concat([Buffer.from(BEFORE_SCRIPT), ...script, Buffer.from('</script>\n</html>\n')]);
  const policy = [
    "default-src 'none'",
    `script-src 'sha256-${sha256(script)}' blob:`,
    'worker-src blob:',
    // The editor styles its elements in place.
    "style-src 'unsafe-inline'",
    'img-src data:',
    'font-src data:',
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; ');
  return { html, gzipped: await promisify(gzip)(html), etag: `W/"${sha256([html])}"`, policy };
}

/** HTML would act on `</script` and `<!--` even inside a string, which is the only place that has them. */
function withoutMarkup(script: Buffer): Buffer[] {
  const pieces: Buffer[] = [];
  let from = 0;
  for (let at = script.indexOf('<'); at !== -1; at = script.indexOf('<', at + 1)) {
    if (!/^<(\/script|!--)/i.test(script.toString('latin1', at, at + 8))) continue;
    pieces.push(script.subarray(from, at), Buffer.from('\\x3c'));
    from = at + 1;
  }
  return [...pieces, script.subarray(from)];
}

function sha256(pieces: readonly (Buffer | string)[]): string {
  return pieces.reduce((hash, piece) => hash.update(piece), createHash('sha256')).digest('base64');
}
