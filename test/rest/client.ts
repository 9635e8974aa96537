/** Plain HTTP with a GraphQL test client's credential. It follows no redirect, and sends a string as it is. */
export function restClient(api, client = api.admin) {
  const send =
    (method) =>
    async (path, data?, headers = {}) => {
      const response = await fetch(new URL(path, `${api.url}/rest/`), {
        method,
        redirect: 'manual',
        headers: { 'content-type': 'application/json', ...(await client.headers()), ...headers },
        body: typeof data === 'string' ? data : JSON.stringify(data),
      });
      const text = await response.text();
      return {
        status: response.status,
        headers: Object.fromEntries(response.headers),
        text,
        body: text === '' ? undefined : JSON.parse(text),
      };
    };
  return {
    send,
    get: (path, headers?) => send('GET')(path, undefined, headers),
    delete: (path, headers?) => send('DELETE')(path, undefined, headers),
    upsert: send('UPSERT'),
    patch: send('PATCH'),
    put: send('PUT'),
    post: send('POST'),
  };
}

export const MERGE_PATCH = { 'content-type': 'application/merge-patch+json' };
