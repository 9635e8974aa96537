import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { JWT_SECRET } from './client.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A private folder that goes when the test ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'upsertql-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts the built command with no settings but `env`. `exited` gives its status and all that it printed. */
export function spawnCli(
  args,
  { env = {}, cwd = tmpdir(), input = '', nodeFlags = [], root = ROOT, ...options } = {},
) {
  const child = spawn(process.execPath, [...nodeFlags, join(root, 'dist/cli/main.js'), ...args], {
    cwd,
    env: { PATH: process.env.PATH, ...env },
    ...options,
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  const exited = once(child, 'close').then(([status]) => ({ status, ...output }));
  return { child, output, exited };
}

export function runCli(args, options?) {
  return spawnCli(args, options).exited;
}

/** `upsertql serve` as a process of its own, once it is listening. The caller stops it. */
export async function spawnServer({ args = [], env = {}, ...options } = {}) {
  const server = spawnCli(['serve', ...args], {
    ...options,
    env: { PORT: '0', UPSERTQL_JWT_SECRET: JWT_SECRET, ...env },
  });
  const url = await new Promise((resolve, reject) => {
    server.child.stdout.on('data', () => {
      const found = /serving (\S+)\/graphql/.exec(server.output.stdout);
      if (found) resolve(found[1]);
    });
    server.exited.then(({ stderr }) => reject(new Error(`The server did not start: ${stderr}`)));
  });
  return {
    ...server,
    url,
    stop(signal = 'SIGTERM') {
      server.child.kill(signal);
      return server.exited;
    },
  };
}
