import { type Reply, textReply } from '../http/reply.ts';
import type { Model } from '../resource/resource.ts';

/** GraphiQL, with every script and style in the page itself. It is 9 MB, so it loads on first use. */
export function createPlayground(_model: Model): () => Promise<Reply> {
  return async () => {
    const { renderGraphiQL } = await import('@graphql-yoga/render-graphiql');
    return textReply(200, renderGraphiQL({ title: 'upsertql' }), 'text/html; charset=utf-8');
  };
}
