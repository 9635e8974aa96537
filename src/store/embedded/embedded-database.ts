import type { ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { rm, writeFile } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import postgres, { type Sql } from 'postgres';
import { SetupError } from '../../errors.ts';
import { ensureCluster, lastLogLine, readPostmaster, startPostmaster, stopPostmaster } from './cluster.ts';

export interface EmbeddedDatabase {
  readonly url: string;
  /** Stops PostgreSQL, unless another process still uses it. */
  release(): Promise<void>;
}

// Recovery after a crash, or the shutdown of a previous run, can take this long.
const START_TIMEOUT_MS = 120_000;
const MAX_LAUNCHES = 5;
const WATCH_INTERVAL_MS = 2000;
const IN_USE = "hashtext('upsertql.embedded')";

/**
 * Starts PostgreSQL on the data in a folder, or joins the one that runs there: that of a server, or
 * that which a killed one left behind. Each user holds a shared lock, and the last to leave stops it.
 */
export async function openEmbeddedDatabase(dataDirectory: string): Promise<EmbeddedDatabase> {
  const cluster = resolve(dataDirectory, 'postgres');
  const password = await ensureCluster(cluster).catch(explainFileError);
  let hold = await startOrJoin(cluster, password, await freePort());

  const released = new AbortController();
  const watching = (async () => {
    while (await sleep(WATCH_INTERVAL_MS, true, { signal: released.signal }).catch(() => false)) {
      if (await hold.sql.unsafe(`select pg_advisory_lock_shared(${IN_USE})`).catch(() => false)) continue;
      await hold.sql.end({ timeout: 0 });
      hold = await startOrJoin(cluster, password, hold.port).catch(() => hold);
    }
  })();

  return {
    url: urlOf(password, hold.port),
    async release() {
      released.abort();
      await watching;
      const [answer] = await hold.sql
        .unsafe(`select pg_try_advisory_lock(${IN_USE}) as alone`)
        .catch(() => []);
      const postmaster = await readPostmaster(cluster);
      if (answer?.alone && postmaster) await stopPostmaster(cluster, postmaster);
      await hold.sql.end({ timeout: 1 });
    },
  };
}

interface Hold {
  readonly sql: Sql;
  readonly port: number;
}

async function startOrJoin(cluster: string, password: string, portIfStarting: number): Promise<Hold> {
  let child: ChildProcess | undefined;
  let launches = 0;
  for (const deadline = Date.now() + START_TIMEOUT_MS; Date.now() < deadline; await sleep(25)) {
    const postmaster = await readPostmaster(cluster);
    const answer = postmaster && (await join(password, postmaster.port));
    if (typeof answer === 'object') return requireOwn(cluster, answer);
    if (answer === 'busy' || (child && child.exitCode === null && child.signalCode === null)) continue;
    if (launches === MAX_LAUNCHES) break;
    // PostgreSQL's own lock file settles a race between two starts: the loser exits, and joins the winner.
    await sleep(250 * launches++);
    child = await startPostmaster(cluster, portIfStarting);
    child.on('error', () => {}).unref();
  }
  throw new SetupError(`The embedded PostgreSQL does not start: ${await lastLogLine(cluster)}`);
}

async function join(password: string, port: number): Promise<Hold | 'busy' | 'absent'> {
  const sql = postgres(urlOf(password, port), {
    max: 1,
    max_lifetime: null,
    connect_timeout: 2,
    onnotice: () => {},
  });
  try {
    await sql.unsafe(`select pg_advisory_lock_shared(${IN_USE})`);
    return { sql, port };
  } catch (error) {
    await sql.end({ timeout: 0 });
    // Class 57: starting up or shutting down.
    return error instanceof postgres.PostgresError && error.code.startsWith('57') ? 'busy' : 'absent';
  }
}

/** A copy has the original's lock file and password, and would lead to it. Only our own server sees this file. */
async function requireOwn(cluster: string, hold: Hold): Promise<Hold> {
  const probe = `probe-${randomUUID()}`;
  try {
    await writeFile(resolve(cluster, probe), '').catch(explainFileError);
    const [answer] = await hold.sql`select (pg_stat_file(${`../${probe}`}, true)).size`;
    if (answer?.size !== null) return hold;
    throw new SetupError(
      `${cluster} was copied from a database that is still running. Stop that one, and copy it again.`,
    );
  } catch (error) {
    await hold.sql.end({ timeout: 0 });
    throw error;
  } finally {
    await rm(resolve(cluster, probe), { force: true });
  }
}

function urlOf(password: string, port: number): string {
  return `postgres://postgres:${password}@127.0.0.1:${port}/postgres?sslmode=disable`;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function explainFileError(error: unknown): never {
  if (!(error instanceof Error && 'syscall' in error)) throw error;
  throw new SetupError(`Cannot use the data folder (UPSERTQL_DATA_DIR): ${error.message}`);
}
