import { SignJWT } from 'jose';
import pluralize from 'pluralize';
import { expect } from 'vitest';

export const JWT_SECRET = 'a secret that only the tests know, 32+';

export function tokenFor({
  roles = ['admin'],
  sub = roles.join('+') || 'nobody',
  tenant = 'default',
  exp = '1h',
} = {}) {
  return new SignJWT({ roles, tenant })
    .setProtectedHeader({ alg: 'HS256' })
    .setSubject(sub)
    .setExpirationTime(exp)
    .sign(new TextEncoder().encode(JWT_SECRET));
}

/** A GraphQL client over real HTTP. `credential` is a bearer token, the claims for one, or null for none. */
export function createClient(urlOf, credential = {}, defaultHeaders = {}) {
  const token = credential === null || typeof credential === 'string' ? credential : tokenFor(credential);
  const headers = async () => ({
    ...(token && { authorization: `Bearer ${await token}` }),
    ...defaultHeaders,
  });

  async function post(body, extraHeaders = {}) {
    const response = await fetch(`${urlOf()}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...(await headers()), ...extraHeaders },
      body,
    });
    const text = await response.text();
    return { ...JSON.parse(text), text, status: response.status, headers: response.headers };
  }

  const request = (query, variables) => post(JSON.stringify({ query, variables }));

  /** The value of the operation's first field. Any error fails the test. */
  async function data(query, variables) {
    const result = await request(query, variables);
    expect(result.errors).toBeUndefined();
    return Object.values(result.data)[0];
  }

  /** The first error, as its message beside its extensions. */
  async function error(query, variables) {
    const { errors, text } = await request(query, variables);
    expect(errors, text).toBeDefined();
    return { message: errors[0].message, ...errors[0].extensions };
  }

  return {
    headers,
    post,
    request,
    data,
    error,
    withHeaders: (more) => createClient(urlOf, credential, { ...defaultHeaders, ...more }),
    /** `upsert`, `batch` and `remove` for one resource, which select `fields` of its node. */
    of(name, fields = 'id', plural = pluralize(name)) {
      const result = `created outcome changedFields node { ${fields} }`;
      const one = `mutation ($where: ${name}CandidateKeyInput!, $data: ${name}Input!, $mergeOptions: ${name}MergeOptions, $dryRun: Boolean) {
        upsert${name}(where: $where, data: $data, mergeOptions: $mergeOptions, dryRun: $dryRun) { ${result} } }`;
      const many = `mutation ($items: [${name}UpsertItem!]!, $mergeOptions: ${name}MergeOptions, $atomic: Boolean, $dryRun: Boolean) {
        upsert${plural}(items: $items, mergeOptions: $mergeOptions, atomic: $atomic, dryRun: $dryRun) {
          counts { created updated unchanged skipped stale failed } results { ${result} error { code field message } } } }`;
      const remove = `mutation ($where: ${name}CandidateKeyInput!, $erase: Boolean) { delete${name}(where: $where, erase: $erase) { deleted id } }`;
      const find = `query ($where: ${name}CandidateKeyInput!) { ${name[0].toLowerCase()}${name.slice(1)}(where: $where) { ${fields} } }`;
      const operations = (send) => ({
        upsert: (where, values = {}, mergeOptions?, more?) =>
          send(one, { where, data: values, mergeOptions, ...more }),
        batch: (items, more?) => send(many, { items, ...more }),
        remove: (where, more?) => send(remove, { where, ...more }),
        find: (where) => send(find, { where }),
      });
      return { ...operations(data), refused: operations(error), raw: operations(request) };
    },
  };
}
