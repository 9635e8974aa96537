import type { SchemaTypes } from '@pothos/core';
import type { Plugin } from 'graphql-yoga';
import { SetupError, toUpsertError } from '../errors.ts';
import { declareApi } from '../graphql/declare-api.ts';
import { useExactNumbers } from '../graphql/exact-numbers.ts';
import type { Host } from '../graphql/host.ts';
import type { Builder } from '../graphql/schema-writer.ts';
import { Exchange } from '../http/exchange.ts';
import { toCaller } from './convert.ts';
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

  const begin = (context: Types['Context'] & { readonly request?: Partial<Request> }): Exchange => {
    const { request } = context;
    const exchange = new Exchange((name) => request?.headers?.get?.(name));
    try {
      const caller = options.caller(context);
      exchange.identity = caller ? toCaller(caller, inner.model) : undefined;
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
    ...useExactNumbers((request) => request.text()),
    onResponse({ request, response }) {
      for (const [name, value] of Object.entries(exchangeByRequest.get(request)?.responseHeaders ?? {})) {
        response.headers.set(name, value);
      }
    },
  };
}
