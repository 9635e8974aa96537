import { createServer } from 'node:http';

/** Announces its address in the words that `upsertql serve` uses. */
export function listen(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1', () => {
    console.log(`serving http://127.0.0.1:${server.address().port}/graphql`);
  });
}
