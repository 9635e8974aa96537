import type { SchemaTypes } from '@pothos/core';
import type { Plugin } from 'graphql-yoga';
import { invalidInput, SetupError, toUpsertError, UpsertError } from '../errors.ts';
import { declareApi } from '../graphql/declare-api.ts';
import { parseParams, useExactNumbers } from '../graphql/exact-numbers.ts';
import type { Host } from '../graphql/host.ts';
import type { Builder } from '../graphql/schema-writer.ts';
import { Exchange } from '../http/exchange.ts';
import { toCaller } from './options.ts';
import type { CallerInput } from './types.ts';
import { internals, type Upsertql } from './upsertql.ts';

export interface FieldOptions<Context> {
  /** Who is asking, from your own context. Nothing gives `UNAUTHENTICATED`. */
  readonly caller: (context: Context) => CallerInput | null | undefined;
  /** A signal that ends a subscription, such as when the caller's session does. */
  readonly subscriptionSignal?: (context: Context) => AbortSignal | undefined;
  /** Other names for our types and root fields, where your schema has them already: `{ DateTime: 'Instant' }`. */
  readonly rename?: Readonly<Record<string, string>>;
}

const exchangeByRequest = new WeakMap<object, Exchange>();

/**
 * Adds the queries, mutations and subscriptions of an instance's resources to your own Pothos builder.
 * Call it after you have declared your own root types.
 *
 * @example
 * addUpsertFields(builder, upsertql, { caller: (context) => context.user });
 */
export function addUpsertFields<Types extends SchemaTypes>(
  builder: PothosSchemaTypes.SchemaBuilder<Types>,
  upsertql: Upsertql,
  options: FieldOptions<Types['Context']>,
): void {
  const inner = internals.get(upsertql);
  if (!inner) throw new SetupError('The second argument of addUpsertFields must come from createUpsertql.');
  if (typeof options?.caller !== 'function')
    throw new SetupError('addUpsertFields needs { caller: (context) => … }.');
  const exchanges = new WeakMap<object, Exchange>();
  const keyedRequests = new WeakSet<object>();

  // The operations of a batched request run in no fixed order, so a retry could not tell which had been applied.
  const refuseSharedKey = (request: Partial<Request> | undefined): void => {
    if (!request?.headers?.get?.('idempotency-key')) return;
    if (keyedRequests.has(request))
      throw invalidInput('Idempotency-Key', 'A request with an idempotency key must hold one operation.');
    keyedRequests.add(request);
  };

  const begin = (context: Types['Context'] & { readonly request?: Partial<Request> }): Exchange => {
    const { request } = context;
    const exchange = new Exchange((name) => request?.headers?.get?.(name));
    try {
      const caller = options.caller(context);
      if (!caller) throw new UpsertError('UNAUTHENTICATED', 'Sign in first: this request has no caller.');
      refuseSharedKey(request);
      exchange.identity = toCaller(caller, inner.model);
    } catch (error) {
      exchange.identity = toUpsertError(error);
      if (exchange.identity !== error) inner.onFault(error, exchange.requestId);
    }
    exchanges.set(context, exchange);
    if (request) exchangeByRequest.set(request, exchange);
    return exchange;
  };
  const host: Host = {
    engine: inner.engine,
    onFault: inner.onFault,
    exchangeOf: (context) => exchanges.get(context) ?? begin(context),
    subscriptionSignal: (context) => options.subscriptionSignal?.(context),
  };
  // A builder is generic in its user's types, none of which our fields touch.
  declareApi(builder as unknown as Builder, inner.model, host, options.rename);
}

/**
 * A Yoga plugin that keeps every digit of the numbers in JSON fields, and sends the headers
 * `X-Request-Id` and `Idempotent-Replayed`.
 */
export function useUpsertql(): Plugin {
  return {
    ...useExactNumbers((request) => request.text().then(parseParams)),
    onResponse({ request, response }) {
      for (const [name, value] of Object.entries(exchangeByRequest.get(request)?.responseHeaders ?? {})) {
        response.headers.set(name, value);
      }
    },
  };
}
