import type { IncomingMessage, ServerResponse } from 'node:http';
import type { UpsertError } from '../errors.ts';
import type { Exchange } from '../http/exchange.ts';
import type { Reply } from '../http/reply.ts';

/** A request that has passed the checks common to all routes. Its sender may still be unknown. */
export interface Incoming {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly exchange: Exchange;
  body: string;
  /** For the log, when a route answers with an error of its own. */
  errorCode?: string;
}

export interface Route {
  /** For logs and metrics, which must not hold a path: a path can hold a key. */
  readonly name: string;
  /** Gives nothing when it has written the response itself. What it throws is answered by `errorReply`. */
  handle(incoming: Incoming): Promise<Reply | undefined>;
  errorReply(error: UpsertError): Reply;
}
