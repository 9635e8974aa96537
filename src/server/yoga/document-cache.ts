import type { DocumentNode } from 'graphql';
import { createLRUCache, type Plugin } from 'graphql-yoga';
import { limitExceeded } from '../../engine/limits.ts';
import { toGraphQLError } from '../../graphql/host.ts';

// A syntax tree takes about a hundred times the memory of its text, and data can be written into a query.
export const MAX_CACHED_LENGTH = 8192;
export const MAX_CACHED_DOCUMENTS = 200;

interface Cache<Value> {
  get(key: string): Value | undefined;
  set(key: string, value: Value): void;
}

export function documentCaches(): { documentCache: Cache<DocumentNode>; errorCache: Cache<unknown> } {
  const documents = createLRUCache<DocumentNode>({ max: MAX_CACHED_DOCUMENTS });
  return {
    documentCache: {
      get: (text) => (text.length <= MAX_CACHED_LENGTH ? documents.get(text) : undefined),
      set: (text, document) => void (text.length <= MAX_CACHED_LENGTH && documents.set(text, document)),
    },
    errorCache: { get: () => undefined, set: () => {} },
  };
}

export function useTokenLimit(maxTokens: number): Plugin {
  return {
    onParse({ parseFn, setParseFn }) {
      setParseFn((source, options) => {
        try {
          return parseFn(source, { ...options, maxTokens });
        } catch (error) {
          if (!(error instanceof Error && error.message.includes(`${maxTokens} tokens`))) throw error;
          throw toGraphQLError(
            limitExceeded(undefined, `A query may have ${maxTokens} tokens. Send data in variables.`),
          );
        }
      });
    },
  };
}
