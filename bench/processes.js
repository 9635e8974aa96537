import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const pathOf = (file) => fileURLToPath(new URL(file, import.meta.url));

const COMMANDS = {
  upsertql: [pathOf('../dist/cli/main.js'), 'serve'],
  'hand-written': [pathOf('servers/hand-written.js')],
  'no-database': [pathOf('servers/no-database.js')],
  postgraphile: [pathOf('postgraphile/server.js')],
};

export function installPostGraphile() {
  if (existsSync(pathOf('postgraphile/node_modules/.package-lock.json'))) return;
  execFileSync('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund'], {
    cwd: pathOf('postgraphile'),
    stdio: 'inherit',
    shell: process.platform === 'win32',
  });
}

/** A server with no settings but its database and port, and with its log in a file of `folder`. */
export async function startServer(name, { databaseUrl, folder, nodeFlags }) {
  const logFile = join(folder, `${name}.log`);
  const log = openSync(logFile, 'w');
  const child = spawn(process.execPath, [...nodeFlags, ...COMMANDS[name]], {
    cwd: folder,
    env: { PATH: process.env.PATH, NODE_ENV: 'production', DATABASE_URL: databaseUrl, PORT: '0' },
    stdio: ['ignore', 'pipe', log],
  });
  closeSync(log);
  const exited = once(child, 'exit');
  const port = await new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => {
      const found = /serving http:\S+:(\d+)/.exec(text);
      if (found) resolve(Number(found[1]));
    });
    child.on('exit', () => reject(new Error(`${name} did not start.`)));
  }).catch((error) => {
    throw new Error(`${error.message}\n${readFileSync(logFile, 'utf8')}`);
  });
  return {
    port,
    pid: child.pid,
    stop() {
      child.kill();
      return exited;
    },
  };
}
