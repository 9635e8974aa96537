import { Client, fetchExchange } from '@urql/core';
import { cacheExchange } from '@urql/exchange-graphcache';
import { ProductChangedDocument, ProductDocument, UpsertProductDocument } from './generated.ts';
import type { Connection, Shop } from './shop.ts';

export function connect({ url, token, fetch }: Connection): Shop {
  const headers = { authorization: `Bearer ${token}` };
  // Rows have an id. Payloads, pages and changes have none, and are kept inside their parents.
  const keys = new Proxy({}, { get: () => (data: { id?: string }) => data.id ?? null });
  const client = new Client({
    url,
    fetch,
    fetchOptions: { headers },
    fetchSubscriptions: true,
    exchanges: [cacheExchange({ keys }), fetchExchange],
  });

  return {
    async upsert(variables, idempotencyKey) {
      const fetchOptions = { headers: { ...headers, 'idempotency-key': idempotencyKey } };
      const { data, error } = await client.mutation(UpsertProductDocument, variables, { fetchOptions });
      if (error) throw error;
      return data?.upsertProduct?.outcome;
    },
    watch: (sku, show) =>
      client.query(ProductDocument, { sku }).subscribe(({ data }) => show(data?.product)).unsubscribe,
    follow(after, receive, fail) {
      let last: unknown;
      return client.subscription(ProductChangedDocument, { after }).subscribe(({ data, error }) => {
        // urql gives its last result again, as when the stream ends.
        const latest = error?.message ?? data?.productChanged.change.cursor;
        if (latest === last) return;
        last = latest;
        if (error) fail(error.graphQLErrors[0]?.extensions.code ?? error);
        else if (data) receive(data.productChanged);
      }).unsubscribe;
    },
  };
}
