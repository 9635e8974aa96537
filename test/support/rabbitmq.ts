import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from 'amqplib';
import { afterAll, beforeAll, vi } from 'vitest';
import { freePort } from './services.ts';

/** Debian's RabbitMQ for this file, on loopback, with a channel to it. */
export function useRabbit() {
  const rabbit = {} as { url: string; channel };
  const cleanUps = [];

  /** In a process group of its own, because the script does not pass SIGKILL on. */
  function start(program, args, env) {
    const child = spawn(program, args, { env, detached: true, stdio: 'ignore' });
    const exited = once(child, 'exit');
    cleanUps.unshift(() => process.kill(-child.pid, 'SIGKILL') && exited);
  }

  beforeAll(async () => {
    const home = mkdtempSync(join(tmpdir(), 'upsertql-rabbit-'));
    cleanUps.unshift(() => rmSync(home, { recursive: true, force: true, maxRetries: 5 }));
    writeFileSync(join(home, 'plugins'), '[].');
    const [port, nodePort, mapperPort] = [await freePort(), await freePort(), await freePort()];
    const env = {
      PATH: process.env.PATH,
      HOME: home,
      LANG: 'C.UTF-8',
      ERL_EPMD_ADDRESS: '127.0.0.1',
      ERL_EPMD_PORT: String(mapperPort),
      RABBITMQ_NODENAME: 'test@localhost',
      RABBITMQ_NODE_IP_ADDRESS: '127.0.0.1',
      RABBITMQ_NODE_PORT: String(port),
      RABBITMQ_DIST_PORT: String(nodePort),
      RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: '-kernel inet_dist_use_interface {127,0,0,1}',
      RABBITMQ_MNESIA_BASE: join(home, 'data'),
      RABBITMQ_LOG_BASE: join(home, 'log'),
      RABBITMQ_ENABLED_PLUGINS_FILE: join(home, 'plugins'),
    };
    // Erlang would start this name server itself, and leave it running.
    start('epmd', [], env);
    start('/usr/lib/rabbitmq/bin/rabbitmq-server', [], env);
    rabbit.url = `amqp://guest:guest@127.0.0.1:${port}`;
    const connection = await vi.waitFor(() => connect(rabbit.url), { timeout: 120_000, interval: 250 });
    cleanUps.unshift(() => connection.close());
    rabbit.channel = await connection.createConfirmChannel();
  });
  afterAll(async () => {
    for (const cleanUp of cleanUps) await cleanUp();
  });
  return rabbit;
}
