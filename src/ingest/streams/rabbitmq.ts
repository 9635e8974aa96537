import { EventEmitter, once } from 'node:events';
import { setImmediate as afterPendingInput } from 'node:timers/promises';
import { type ChannelModel, type ConfirmChannel, type ConsumeMessage, connect, type Options } from 'amqplib';
import { SetupError, type UpsertError } from '../../errors.ts';
import type { Subscription } from './broker.ts';
import { MAX_BATCH_MESSAGES, type Message } from './sink.ts';

export interface RabbitOptions {
  readonly url: string;
  readonly queue: string;
  readonly deadLetterQueue: string;
}

interface Delivery extends Message {
  readonly original: ConsumeMessage;
}

const CONNECT_TIMEOUT_MS = 5000;
const ACCESS_REFUSED = 403;
const NOT_FOUND = 404;
const MAX_REASON_LENGTH = 1000;
/** A wrong password, a virtual host that is not ours, or a missing permission. */
const REFUSED = /ACCESS.REFUSED|NOT.ALLOWED|Expected ConnectionOpenOk/;

export async function subscribeToRabbit(options: RabbitOptions): Promise<Subscription> {
  let subscription: RabbitSubscription | undefined;
  try {
    const clientProperties = { connection_name: 'upsertql' };
    const connection = await connect(options.url, {
      timeout: CONNECT_TIMEOUT_MS,
      noDelay: true,
      clientProperties,
    });
    subscription = new RabbitSubscription(connection, options);
    await subscription.start();
    return subscription;
  } catch (error) {
    await subscription?.close();
    if (!(error instanceof Error && REFUSED.test(error.message))) throw error;
    throw new SetupError(
      `RabbitMQ refused us. Check the user, the password, the virtual host, the queue's name and the permissions. ${error.message}`,
    );
  }
}

class RabbitSubscription implements Subscription {
  readonly #connection: ChannelModel;
  readonly #options: RabbitOptions;
  readonly #end = new AbortController();
  readonly #arrivals = new EventEmitter();
  readonly #held: Delivery[] = [];
  #channel!: ConfirmChannel;
  readonly lost = this.#end.signal;

  constructor(connection: ChannelModel, options: RabbitOptions) {
    this.#connection = connection;
    this.#options = options;
    connection.on('error', (error) => this.#end.abort(error));
    connection.on('close', (error) => this.#end.abort(error));
  }

  async start(): Promise<void> {
    const { queue, deadLetterQueue } = this.#options;
    await this.#openChannel();
    for (const name of [queue, deadLetterQueue]) {
      // Declaring a queue that exists would fail unless we knew its arguments.
      if (!(await this.#attempt(this.#channel.checkQueue(name), NOT_FOUND)))
        await this.#channel.assertQueue(name, { durable: true });
    }
    // Two consumers would each get some of a key's messages. A queue with a single active consumer
    // refuses an exclusive one, and needs none.
    if (!(await this.#attempt(this.#consume({ exclusive: true }), ACCESS_REFUSED))) await this.#consume({});
    this.#channel.on('error', (error) => this.#end.abort(error));
    this.#channel.on('return', () => this.#end.abort(new Error('The dead-letter queue was deleted.')));
  }

  async peek(limit: number, signal: AbortSignal): Promise<readonly Message[]> {
    if (this.#held.length === 0) await once(this.#arrivals, 'message', { signal });
    await afterPendingInput();
    return this.#held.slice(0, limit);
  }

  async settle(errors: readonly (UpsertError | undefined)[]): Promise<void> {
    const settled = this.#held.splice(0, errors.length).map(({ original }) => original);
    const hasDead = errors.some(Boolean);
    for (const [index, message] of settled.entries()) {
      const error = errors[index];
      if (error) this.#deadLetter(message, error);
    }
    if (hasDead) await this.#channel.waitForConfirms();
    this.lost.throwIfAborted();
    const last = settled.at(-1);
    if (last) this.#channel.ack(last, true);
    // An ack has no answer. This one has, so a refused message is gone before a later one is written.
    if (hasDead) await this.#channel.checkQueue(this.#options.queue);
  }

  async close(): Promise<void> {
    // The channel goes first, or its last ack might not be sent. Either fails if the connection is gone.
    await this.#channel?.close().catch(() => {});
    await this.#connection.close().catch(() => {});
  }

  async #openChannel(): Promise<void> {
    this.#channel = await this.#connection.createConfirmChannel();
    // While we start, the call that failed is told too.
    this.#channel.on('error', () => {});
  }

  /** False when RabbitMQ answers with this code, which also closes the channel. */
  async #attempt(call: Promise<unknown>, code: number): Promise<boolean> {
    try {
      await call;
      return true;
    } catch (error) {
      if (!(error instanceof Error && 'code' in error && error.code === code)) throw error;
      await this.#openChannel();
      return false;
    }
  }

  async #consume(options: Options.Consume): Promise<void> {
    const { queue } = this.#options;
    const { consumerCount } = await this.#channel.checkQueue(queue);
    if (consumerCount > 0)
      throw new Error('The queue has another consumer. This one takes over when it ends.');
    // The next batch arrives while one is written.
    await this.#channel.prefetch(2 * MAX_BATCH_MESSAGES);
    const receive = (original: ConsumeMessage | null): void => {
      if (!original) {
        this.#end.abort(new Error('RabbitMQ cancelled the subscription.'));
        return;
      }
      this.#held.push({ original, body: original.content, id: original.properties.messageId || undefined });
      this.#arrivals.emit('message');
    };
    await this.#channel.consume(queue, receive, options);
  }

  /** A copy, because a rejection cannot carry a reason. It has no expiry, and goes nowhere else. */
  #deadLetter({ content, properties }: ConsumeMessage, { code, message, field }: UpsertError): void {
    const { expiration, userId, headers: { CC, BCC, ...headers } = {}, ...kept } = properties;
    const reason = {
      'x-upsertql-queue': this.#options.queue,
      'x-upsertql-code': code,
      'x-upsertql-reason': message.slice(0, MAX_REASON_LENGTH),
      'x-upsertql-field': field?.slice(0, MAX_REASON_LENGTH),
    };
    const send = (options: Options.Publish): boolean =>
      this.#channel.sendToQueue(this.#options.deadLetterQueue, content, {
        ...options,
        persistent: true,
        mandatory: true,
      });
    try {
      send({ ...kept, headers: { ...headers, ...reason } });
    } catch {
      // Properties that cannot be encoded again must not block the queue.
      send({ headers: reason });
    }
  }
}
