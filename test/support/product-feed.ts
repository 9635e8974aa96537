import { onTestFinished } from 'vitest';

const CHANGE = 'cursor operation version nodeId';

/** The feed after a cursor, to its end. */
export async function readChanges(client, after?) {
  const { nodes, pageInfo } = await client.data(
    `query ($after: String) { changes(after: $after, first: 1000) { nodes { ${CHANGE} } pageInfo { hasNextPage endCursor } } }`,
    { after },
  );
  return pageInfo.hasNextPage ? [...nodes, ...(await readChanges(client, pageInfo.endCursor))] : nodes;
}

/** Subscribes to the starter's products until the test ends. The list that comes back fills with the changes. */
export async function followProducts(url, client) {
  const ended = new AbortController();
  onTestFinished(() => ended.abort());
  const response = await fetch(`${url}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'text/event-stream', ...(await client.headers()) },
    body: JSON.stringify({ query: `subscription { productChanged { change { ${CHANGE} } } }` }),
    signal: ended.signal,
  });
  const changes = [];
  const read = async () => {
    let rest = '';
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
      const lines = (rest + text).split('\n');
      rest = lines.pop();
      for (const line of lines.filter((each) => each.startsWith('data: {'))) {
        const event = JSON.parse(line.slice('data: '.length));
        changes.push(event.data?.productChanged.change ?? event);
      }
    }
  };
  read().catch((error) => ended.signal.aborted || changes.push(error));
  return changes;
}
