import type {
  ProductCandidateKeyInput,
  ProductChangedSubscription,
  ProductMergeOptions,
  StockFragment,
  UpsertOutcome,
  UpsertProductMutationVariables,
} from './generated.ts';

export interface Connection {
  readonly url: string;
  readonly token: string;
  readonly fetch: typeof fetch;
}

/** What each client is asked to do. A function that it gives back stops the watching. */
export interface Shop {
  upsert(
    variables: UpsertProductMutationVariables,
    idempotencyKey: string,
  ): Promise<UpsertOutcome | undefined>;
  watch(sku: string, show: (product: StockFragment | null | undefined) => void): () => void;
  follow(
    after: string | undefined,
    receive: (event: ProductChangedSubscription['productChanged']) => void,
    fail: (code: unknown) => void,
  ): () => void;
}

// @ts-expect-error A where has exactly one key.
export const twoKeys: ProductCandidateKeyInput = { id: '1', sku: 'A-100' };
// @ts-expect-error A text cannot be incremented.
export const wrongStrategy: ProductMergeOptions = { fields: { name: 'INCREMENT' } };
// @ts-expect-error A decimal arrives as a string.
export const inexactPrice: StockFragment['price'] = 19.9;
