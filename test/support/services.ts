import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, chownSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';
import { ROOT, temporaryFolder } from './cli.ts';

// Debian's own programs, for the system tests. Each runs on loopback, until its test ends.

export const POSTGRES_BIN = '/usr/lib/postgresql/15/bin';
export const execute = promisify(execFile);

// PostgreSQL and PgBouncer refuse to run as root.
const user = process.getuid() === 0 ? { uid: 65_534, gid: 65_534 } : {};

/** A folder that the programs may use, holding `files`. */
export function programFolder(files = {}) {
  const folder = temporaryFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text, { mode: 0o600 });
  if (user.uid)
    for (const name of ['', ...Object.keys(files)]) chownSync(join(folder, name), user.uid, user.gid);
  return folder;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts a program that stays in the foreground, and returns once it listens. */
export async function startProgram(program, args, { cwd, port }) {
  const child = spawn(program, args, { cwd, ...user, stdio: ['ignore', 'ignore', 'pipe'] });
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  await once(child, 'spawn');
  const closed = once(child, 'close');
  onTestFinished(async () => {
    child.kill();
    await closed;
  });
  const state = () => {
    const socket = connect(port, '127.0.0.1');
    return once(socket, 'connect')
      .then(
        () => 'listening',
        () => log,
      )
      .finally(() => socket.destroy());
  };
  await expect.poll(state, { timeout: 30_000 }).toBe('listening');
}

/** A new cluster, or a standby of `primary`. `files` are in the folder above its data. */
export async function startPostgres({ settings = [], files = {}, primary = undefined } = {}) {
  const cwd = programFolder(files);
  const port = await freePort();
  const run = (program, ...args) =>
    execute(join(POSTGRES_BIN, program), ['-D', 'data', ...args], { cwd, ...user });
  if (primary)
    await run('pg_basebackup', '-d', primary.url, '--write-recovery-conf', '--checkpoint=fast', '--no-sync');
  else
    await run('initdb', '--username=postgres', '--auth=trust', '--encoding=UTF8', '--locale=C', '--no-sync');
  const own = [`port = ${port}`, "listen_addresses = '127.0.0.1'", "unix_socket_directories = ''"];
  appendFileSync(join(cwd, 'data/postgresql.conf'), `${[...own, ...settings].join('\n')}\n`);

  const cluster = {
    port,
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    start: () => run('pg_ctl', 'start', '--log=log'),
    /** No checkpoint, and nothing more goes to a standby. */
    crash: () => run('pg_ctl', 'stop', '--mode=immediate'),
    promote: () => run('pg_ctl', 'promote'),
  };
  onTestFinished(() => run('pg_ctl', 'status').then(cluster.crash, () => {}));
  await cluster.start();
  return cluster;
}

/** A new authority's certificate, and the certificate and key that it gives to `localhost`. */
export async function issueCertificate() {
  const cwd = temporaryFolder();
  const request = (name, more) =>
    execute(
      'openssl',
      `req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -days 1 -subj /CN=${name} -keyout ${name}.key -out ${name}.crt ${more}`
        .trim()
        .split(' '),
      { cwd },
    );
  await request('authority', '');
  await request('localhost', '-CA authority.crt -CAkey authority.key -addext subjectAltName=DNS:localhost');
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  return {
    authorityFile: join(cwd, 'authority.crt'),
    files: { 'localhost.crt': read('localhost.crt'), 'localhost.key': read('localhost.key') },
  };
}

/** The code blocks under a heading of the deployment page, so that what is tested is what it says. */
export function examplesUnder(heading) {
  const page = readFileSync(join(ROOT, 'docs/deployment.md'), 'utf8');
  const [section] = page.split(`# ${heading}\n`)[1].split(/^##+ /m);
  return Array.from(section.matchAll(/^```\w+\n(.*?)^```/gms), ([, code]) => code);
}
