import { stringifyJson } from '../../src/values/exact-json.ts';

/** The JSON of a change event as Debezium's PostgreSQL connector sends it; with `columns`, in the schema wrapper. */
export function event(op, lsn, row, { before = null, columns, source } = {}) {
  const payload = {
    before: op === 'd' ? row : before,
    after: op === 'd' ? null : row,
    source: { connector: 'postgresql', schema: 'public', table: 'origin', lsn, ...source },
    op,
    ts_ms: 1767225600000,
  };
  if (!columns) return stringifyJson(payload);
  const fields = Object.entries(columns).map(([field, schema]) => ({ ...schema, optional: true, field }));
  const images = ['before', 'after'].map((field) => ({ type: 'struct', fields, optional: true, field }));
  return stringifyJson({ schema: { type: 'struct', fields: images }, payload });
}

/** Gives a sink all of the messages, each a body or `{ body, id }`. */
export async function writeAll(sink, bodies) {
  const messages = bodies.map((given) => ({ id: given.id, body: Buffer.from(given.body ?? given) }));
  const results = [];
  while (results.length < messages.length)
    results.push(...(await sink.write(messages.slice(results.length))));
  return results;
}

export function outcomesOf(results) {
  return results.map(({ outcome, error }) => error?.code ?? outcome);
}

export function targetOf({ engine }, resource, tenant = 'default') {
  return { engine, resource: engine.resource(resource), caller: { id: 'stream', roles: ['admin'], tenant } };
}
