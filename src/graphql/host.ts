import { GraphQLError } from 'graphql';
import type { Engine } from '../engine/engine.ts';
import { explainFailure } from '../engine/write/explain-failure.ts';
import { UpsertError } from '../errors.ts';
import type { Exchange } from '../http/exchange.ts';

/** What the fields need from the server that they are part of, ours or the user's. */
export interface Host {
  engine(): Engine | Promise<Engine>;
  exchangeOf(context: object): Exchange;
  /** A signal that aborts when a subscription must end. `ended` aborts when it has. */
  subscriptionSignal?(context: object, ended: AbortSignal): AbortSignal | undefined;
  onFault(error: unknown, requestId: string): void;
}

/** Runs a resolver's work, and turns whatever it throws into a coded error. */
export async function resolving<Result>(
  host: Host,
  context: object,
  work: (engine: Engine, exchange: Exchange) => Result | Promise<Result>,
): Promise<Result> {
  const exchange = host.exchangeOf(context);
  try {
    return await work(await host.engine(), exchange);
  } catch (error) {
    if (!(error instanceof UpsertError)) host.onFault(error, exchange.requestId);
    throw toGraphQLError(explainFailure(undefined, error));
  }
}

/** It has no `originalError`, so that no server's masking hides it and none can reveal its cause. */
export function toGraphQLError({ message, code, field, index }: UpsertError): GraphQLError {
  return new GraphQLError(message, {
    extensions: { code, ...(field !== undefined && { field }), ...(index !== undefined && { index }) },
  });
}
