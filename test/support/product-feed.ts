import { subscribe } from './subscription.ts';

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
  const changes = [];
  const query = `subscription { productChanged { change { ${CHANGE} } } }`;
  await subscribe(url, client, query, {}, ({ change }) => changes.push(change));
  return changes;
}
