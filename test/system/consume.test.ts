import { expect, onTestFinished, test } from 'vitest';
import { event } from '../streams/events.ts';
import { runCli, spawnCli } from '../support/cli.ts';
import { useRabbit } from '../support/rabbitmq.ts';
import { startRelay } from '../support/relay.ts';
import { useServer } from '../support/server.ts';

const rabbit = useRabbit();
const api = useServer();
const eventually = (read) => expect.poll(read, { timeout: 120_000, interval: 10 });
const add = (sku, stock, data = {}) =>
  JSON.stringify({
    where: { sku },
    data: { name: 'x', stock, ...data },
    mergeOptions: { fields: { stock: 'INCREMENT' } },
  });

/** A queue whose messages go to the tenant of the same name. */
async function openQueue(queue, { flags = [], env = {} } = {}) {
  await rabbit.channel.assertQueue(queue, { durable: true });
  let sent = 0;
  return {
    publish(bodies) {
      for (const body of bodies)
        rabbit.channel.sendToQueue(queue, Buffer.from(body), { messageId: `m${sent++}`, persistent: true });
      return rabbit.channel.waitForConfirms();
    },
    consume() {
      const { child, output, exited } = spawnCli(
        ['consume', 'products', '--queue', queue, '--tenant', queue, ...flags],
        {
          env: { DATABASE_URL: api.database.url, AMQP_URL: rabbit.url, ...env },
        },
      );
      const stop = (signal = 'SIGTERM') => {
        child.kill(signal);
        return exited;
      };
      onTestFinished(() => stop('SIGKILL'));
      return { output, stop };
    },
    rows: () => api.sql`select sku, stock, tags from products where tenant = ${queue} order by sku`,
    total: async () =>
      (await api.sql`select coalesce(sum(stock), 0)::int as sum from products where tenant = ${queue}`)[0]
        .sum,
    waiting: async () => (await rabbit.channel.checkQueue(queue)).messageCount,
  };
}

test('a consumer that is killed again and again through 10,000 increments ends with the exact sum, in order', async () => {
  const queue = await openQueue('killed');
  const numbers = Array.from({ length: 10_000 }, (_, number) => number);
  await queue.publish(numbers.map((number) => add(`sku ${number % 100}`, 1, { tags: [String(number)] })));

  for (const reached of [1000, 3000, 5000]) {
    const consumer = queue.consume();
    await eventually(queue.total).toBeGreaterThan(reached);
    await consumer.stop('SIGKILL');
  }
  expect(await queue.total()).toBeLessThan(10_000);
  const last = queue.consume();
  await eventually(queue.total).toBeGreaterThanOrEqual(10_000);

  expect((await last.stop()).status).toBe(0);
  expect([await queue.total(), await queue.waiting()]).toEqual([10_000, 0]);
  for (const { sku, tags } of await queue.rows())
    expect(tags).toEqual(numbers.filter((number) => sku === `sku ${number % 100}`).map(String));
});

test('a message that can never succeed goes to the dead-letter queue with its reason, and the rest go on', async () => {
  const queue = await openQueue('mixed');
  await queue.publish([add('a', 1), 'private {', add('a', -5), add('a', 2)]);

  const consumer = queue.consume();
  await eventually(queue.total).toBe(3);
  const { stderr } = await consumer.stop();

  const next = async () => {
    const { content, properties } = await rabbit.channel.get('mixed.dead', { noAck: true });
    return { body: String(content), id: properties.messageId, ...properties.headers };
  };
  expect([await next(), await next()]).toMatchObject([
    {
      body: 'private {',
      id: 'm1',
      'x-upsertql-code': 'INVALID_INPUT',
      'x-upsertql-reason': expect.stringContaining('JSON'),
    },
    { body: add('a', -5), id: 'm2', 'x-upsertql-field': 'stock' },
  ]);
  expect(await queue.waiting()).toBe(0);
  expect(stderr).not.toContain('private');
});

test('it waits out a lost commit, an outage of the database and one of the broker', async () => {
  const [database, broker] = [await startRelay(api.database.url), await startRelay(rabbit.url)];
  const queue = await openQueue('patient', { env: { DATABASE_URL: database.url, AMQP_URL: broker.url } });
  const { output, stop } = queue.consume();
  await eventually(() => output.stderr).toContain('consuming');

  for (const [relay, name, total] of [
    [database, 'database', 1],
    [broker, 'broker', 2],
  ]) {
    relay.cut();
    await queue.publish([add('a', 1)]);
    await eventually(() => output.stderr).toContain(`waiting for the ${name}`);
    relay.mend();
    await eventually(queue.total).toBe(total);
  }
  database.loseNextCommit();
  await queue.publish([add('a', 10)]);
  await eventually(queue.total).toBe(12);
  await queue.publish([add('a', 100)]);
  await eventually(queue.total).toBeGreaterThan(100);
  await stop();

  expect([await queue.total(), await queue.waiting()]).toEqual([112, 0]);
  expect((await rabbit.channel.checkQueue('patient.dead')).messageCount).toBe(0);
});

test('a second consumer stands by, and takes over when the first ends', async () => {
  const queue = await openQueue('pair');
  const first = queue.consume();
  await eventually(() => first.output.stderr).toContain('consuming');
  const second = queue.consume();
  await eventually(() => second.output.stderr).toContain('another consumer');

  await first.stop();
  await queue.publish([add('a', 1)]);

  await eventually(queue.total).toBe(1);
});

test('Debezium events that come again change nothing', async () => {
  const queue = await openQueue('changes', { flags: ['--format', 'debezium'] });
  const row = (sku, stock) => ({ sku, name: 'x', stock });
  const events = [
    event('c', 1, row('a', 1)),
    event('c', 2, row('b', 1)),
    event('u', 3, row('a', 2)),
    event('d', 4, row('b', 1)),
    '',
  ];
  await queue.publish([...events, ...events.slice(0, 2), event('c', 5, row('c', 10))]);

  queue.consume();

  await eventually(queue.rows).toMatchObject([{ sku: 'a', stock: 2 }, { sku: 'c' }]);
});

test('a wrong password ends it with one line that does not show it', async () => {
  const env = { DATABASE_URL: api.database.url, AMQP_URL: rabbit.url.replace(':guest', ':private') };

  const { status, stderr } = await runCli(['consume', 'products', '--queue', 'any'], { env });

  expect([status, stderr]).toEqual([1, expect.stringMatching(/^upsertql: RabbitMQ refused us\..*\n$/)]);
  expect(stderr).not.toContain('private');
});
