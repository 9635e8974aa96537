import { Command, InvalidArgumentError, Option } from 'commander';
import { SetupError } from '../errors.ts';
import { type ConsumerObserver, consume } from '../ingest/streams/consume.ts';
import { debeziumSink } from '../ingest/streams/debezium/debezium-sink.ts';
import type { MappingOptions } from '../ingest/streams/debezium/mapping.ts';
import { upsertSink } from '../ingest/streams/upsert-sink.ts';
import { createLog, describeFault, type Log } from '../server/log.ts';
import { addText } from './import-flags.ts';
import { configOption } from './load-config.ts';
import { addPair } from './merge-flags.ts';
import { stopSignal } from './stop-signal.ts';
import { type EngineFlags, tenantOption, withEngine } from './with-engine.ts';

interface ConsumeFlags extends EngineFlags, MappingOptions {
  readonly queue: string;
  readonly deadLetterQueue?: string;
  readonly format: 'upsert' | 'debezium';
}

// AMQP allows 255, and the dead-letter queue's name is longer by its ending.
const MAX_QUEUE_BYTES = 250;

export function consumeCommand(): Command {
  return new Command('consume')
    .description('write the messages of a queue of the RabbitMQ at AMQP_URL, until stopped')
    .argument('<resource>', 'the resource to write to')
    .requiredOption('--queue <name>', 'the queue to read', parseQueue)
    .option('--dead-letter-queue <name>', 'where refused messages go (default: <queue>.dead)', parseQueue)
    .addOption(
      new Option('--format <format>', 'what a message holds')
        .choices(['upsert', 'debezium'])
        .default('upsert'),
    )
    .option('--key <key>', 'for debezium: the key that finds a row')
    .option('--map <column=field>', 'for debezium: the field that a column fills (repeatable)', addPair)
    .option('--ignore <column>', 'for debezium: a column to leave out (repeatable)', addText)
    .addOption(tenantOption())
    .addOption(configOption())
    .action(run);
}

async function run(resource: string, flags: ConsumeFlags): Promise<void> {
  const { queue, deadLetterQueue = `${queue}.dead`, format } = flags;
  const url = readBrokerUrl();
  if (deadLetterQueue === queue) throw new SetupError('--dead-letter-queue must not be the queue itself.');
  if (format !== 'debezium' && (flags.key ?? flags.map ?? flags.ignore) !== undefined)
    throw new SetupError(
      '--key, --map and --ignore are for --format debezium. An upsert names its own key and fields.',
    );
  const stop = stopSignal();
  // Loaded here, so that the other commands start without it.
  const { subscribeToRabbit } = await import('../ingest/streams/rabbitmq.ts');
  // An idempotency key belongs to its caller, so one message may go to several queues.
  await withEngine({ ...flags, resource, actor: `queue:${queue}` }, async (context) => {
    const log = createLog(context.settings.logLevel).child({ queue });
    const counts: Record<string, number> = {};
    await consume({
      subscribe: () => subscribeToRabbit({ url, queue, deadLetterQueue }),
      sink: format === 'debezium' ? debeziumSink(context, flags) : upsertSink(context),
      observer: logging(log, counts),
      stop,
    });
    log.info({ counts }, 'stopped');
  });
}

/** A refusal's own message can quote a value, so it goes only with the dead letter. */
function logging(log: Log, counts: Record<string, number>): ConsumerObserver {
  return {
    onConnected: () => log.info('consuming'),
    onSettled(messages, results) {
      log.debug({ messages: messages.length }, 'committed');
      for (const [index, { outcome, error }] of results.entries()) {
        counts[outcome.toLowerCase()] = (counts[outcome.toLowerCase()] ?? 0) + 1;
        if (!error) continue;
        const fault = error.code === 'INTERNAL' ? describeFault(error.cause) : undefined;
        log.warn(
          { messageId: messages[index]?.id, code: error.code, field: error.field, fault },
          'dead-lettered',
        );
      }
    },
    onBrokerFailure(error) {
      // A refused connection to a name with several addresses has a code and no message.
      const { message, code } = Object(error);
      log.warn({ reason: message || code }, 'waiting for the broker');
    },
    onDatabaseFailure: ({ cause }) => log.warn({ fault: describeFault(cause) }, 'waiting for the database'),
  };
}

/** Not a flag, which would show its password to every user of the machine. */
function readBrokerUrl(): string {
  const url = process.env.AMQP_URL ?? '';
  if (/^amqps?:\/\/[^/?]/.test(url) && URL.canParse(url)) return url;
  throw new SetupError('Set AMQP_URL to a URL like amqp://user:password@host:5672/vhost.');
}

function parseQueue(name: string): string {
  if (/^\P{Cc}+$/u.test(name) && Buffer.byteLength(name) <= MAX_QUEUE_BYTES) return name;
  throw new InvalidArgumentError(`It must have 1 to ${MAX_QUEUE_BYTES} bytes, and no control characters.`);
}
