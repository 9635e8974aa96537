import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, openSync } from 'node:fs';
import { lchown, mkdir, mkdtemp, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { totalmem } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '../../errors.ts';
import { findBinaries } from './binaries.ts';

// A cluster is a folder with PostgreSQL's `data`, its `password` and its `log`.

const NOBODY = 65_534;
const MAJOR_VERSION = '18';
const isRoot = process.getuid?.() === 0;

export interface Postmaster {
  readonly pid: number;
  readonly port: number;
}

/** Makes the cluster unless it exists, whole or not at all, and gives its password. */
export async function ensureCluster(cluster: string): Promise<string> {
  if (!existsSync(cluster)) await createCluster(cluster);
  const version = (await readFile(join(cluster, 'data', 'PG_VERSION'), 'utf8')).trim();
  if (version !== MAJOR_VERSION) {
    throw new SetupError(
      `${cluster} holds data of PostgreSQL ${version}, but the embedded one is ${MAJOR_VERSION}.`,
    );
  }
  if (isRoot && (await stat(join(cluster, 'data'))).uid === 0) await handOver(cluster);
  return readFile(join(cluster, 'password'), 'utf8');
}

/** Detached, so that Ctrl-C reaches only us, and accepted writes finish before the database stops. */
export function startPostmaster(cluster: string, port: number): Promise<ChildProcess> {
  const settings = [
    `port=${port}`,
    'listen_addresses=127.0.0.1',
    'unix_socket_directories=',
    'log_error_verbosity=terse',
  ];
  return run('postgres', cluster, (home) => [
    '-D',
    join(home, 'data'),
    ...settings.flatMap((setting) => ['-c', setting]),
  ]);
}

/** What the lock file says. After a crash it describes a process that is gone. */
export async function readPostmaster(cluster: string): Promise<Postmaster | undefined> {
  const [pid, , , port] = (await readFile(lockFileOf(cluster), 'utf8').catch(() => '')).split('\n');
  return port ? { pid: Number(pid), port: Number(port) } : undefined;
}

export async function stopPostmaster(cluster: string, { pid }: Postmaster): Promise<void> {
  const pgCtl = join(await findBinaries({ otherUser: isRoot }), 'pg_ctl');
  // pg_ctl can signal on Windows too.
  await once(spawn(pgCtl, ['kill', 'INT', String(pid)], { stdio: 'ignore', ...identity() }), 'exit');
  for (let waited = 0; waited < 60_000 && (await readPostmaster(cluster))?.pid === pid; waited += 20)
    await sleep(20);
}

export async function lastLogLine(cluster: string): Promise<string> {
  const lines = (await readFile(join(cluster, 'log'), 'utf8').catch(() => '')).trim().split('\n');
  return lines.findLast((line) => /FATAL|PANIC|error/.test(line)) ?? lines.at(-1) ?? '';
}

async function createCluster(cluster: string): Promise<void> {
  await mkdir(join(cluster, '..'), { recursive: true, mode: 0o700 });
  const draft = await mkdtemp(`${cluster}-draft-`);
  try {
    await writeFile(join(draft, 'password'), randomBytes(24).toString('base64url'), { mode: 0o600 });
    await mkdir(join(draft, 'data'), { mode: 0o700 });
    if (isRoot) await handOver(draft);
    const initdb = await run('initdb', draft, (home) => [
      `--pgdata=${join(home, 'data')}`,
      `--pwfile=${join(home, 'password')}`,
      '--username=postgres',
      '--auth=scram-sha-256',
      // The built-in provider knows Unicode's cases, and needs no locale from the system.
      '--encoding=UTF8',
      '--locale=C',
      '--locale-provider=builtin',
      '--builtin-locale=C.UTF-8',
      '--set=timezone=UTC',
      `--set=shared_buffers=${cacheMegabytes()}MB`,
    ]);
    const [status] = await once(initdb, 'exit');
    if (status !== 0)
      throw new SetupError(`Cannot create the embedded database: ${await lastLogLine(draft)}`);
    await rename(draft, cluster).catch((error: unknown) => {
      if (!existsSync(cluster)) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

/** A million rows outgrow the default of 128 MB. Memory is taken only as the cache fills. */
function cacheMegabytes(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return Math.max(128, Math.min(1024, Math.floor(memory / 8 / 2 ** 20)));
}

/** What root makes or restores belongs to root. `data` goes last, so that work cut short is taken up again. */
async function handOver(cluster: string): Promise<void> {
  const entries = (await readdir(cluster, { recursive: true })).filter((entry) => entry !== 'data');
  for (const entry of ['', ...entries, 'data']) await lchown(join(cluster, entry), NOBODY, NOBODY);
}

/**
 * PostgreSQL refuses to run as root, and `nobody` cannot walk down to a folder under a private home.
 * An inherited descriptor takes it straight there, so no permission has to be loosened.
 */
async function run(
  program: string,
  cluster: string,
  argumentsFor: (home: string) => string[],
): Promise<ChildProcess> {
  const binaries = await findBinaries({ otherUser: isRoot });
  const byDescriptor = isRoot && process.platform === 'linux';
  const log = openSync(join(cluster, 'log'), 'a', 0o600);
  const descriptors = byDescriptor ? [log, log, openSync(cluster, 'r')] : [log, log];
  try {
    return spawn(join(binaries, program), argumentsFor(byDescriptor ? '/proc/self/fd/3' : cluster), {
      cwd: binaries,
      env: { PATH: process.env.PATH, SystemRoot: process.env.SystemRoot, LC_ALL: 'C' },
      stdio: ['ignore', ...descriptors],
      detached: true,
      ...identity(),
    });
  } finally {
    for (const descriptor of new Set(descriptors)) closeSync(descriptor);
  }
}

function identity(): { uid?: number; gid?: number } {
  return isRoot ? { uid: NOBODY, gid: NOBODY } : {};
}

function lockFileOf(cluster: string): string {
  return join(cluster, 'data', 'postmaster.pid');
}
