import { ApolloClient, ApolloLink, CombinedGraphQLErrors, HttpLink, InMemoryCache } from '@apollo/client';
import { print } from 'graphql';
import { createClient } from 'graphql-sse';
import { Observable } from 'rxjs';
import { ProductChangedDocument, ProductDocument, UpsertProductDocument } from './generated.ts';
import type { Connection, Shop } from './shop.ts';

export function connect({ url, token, fetch }: Connection): Shop {
  const headers = { authorization: `Bearer ${token}` };
  // Its own retry would send the first cursor again.
  const sse = createClient({ url, headers, fetchFn: fetch, retryAttempts: 0 });
  const sseLink = new ApolloLink(
    ({ query, variables }) =>
      new Observable((observer) => sse.subscribe({ query: print(query), variables }, observer)),
  );
  const client = new ApolloClient({
    cache: new InMemoryCache(),
    link: ApolloLink.split(
      ({ operationType }) => operationType === 'subscription',
      sseLink,
      new HttpLink({ uri: url, headers, fetch }),
    ),
  });

  return {
    async upsert(variables, idempotencyKey) {
      const context = { headers: { 'idempotency-key': idempotencyKey } };
      const { data } = await client.mutate({ mutation: UpsertProductDocument, variables, context });
      return data?.upsertProduct?.outcome;
    },
    watch(sku, show) {
      const watching = client
        .watchQuery({ query: ProductDocument, variables: { sku } })
        .subscribe((result) => {
          if (result.dataState === 'complete') show(result.data.product);
        });
      return () => watching.unsubscribe();
    },
    follow(after, receive, fail) {
      const following = client
        .subscribe({ query: ProductChangedDocument, variables: { after } })
        .subscribe(({ data, error }) => {
          if (data) receive(data.productChanged);
          if (error) fail(CombinedGraphQLErrors.is(error) ? error.errors[0]?.extensions?.code : error);
        });
      return () => following.unsubscribe();
    },
  };
}
