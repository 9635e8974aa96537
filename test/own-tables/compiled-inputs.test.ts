import { readFileSync } from 'node:fs';
import { buildSchema, parse } from 'graphql';
import { describe, expect, test } from 'vitest';
import { useCompiledMutations } from '../../src/server/yoga/compiled-mutations.ts';
import { useServer } from '../support/server.ts';

/** Each level refers twice to the next, as a table does with two foreign keys to another. */
function nested(levels) {
  const inputs = Array.from(
    { length: levels },
    (_, level) => `input Level${level} { left: Level${level + 1}, right: Level${level + 1} }`,
  );
  return `${inputs.join('\n')} input Level${levels} { name: String }
    type Query { ok: Boolean } type Mutation { write(data: Level0): Boolean }`;
}

function isCompiled(sdl, mutation = 'mutation ($data: Level0) { write(data: $data) }') {
  const args = { schema: buildSchema(sdl), document: parse(mutation) };
  const plugin = useCompiledMutations();
  let compiled = false;
  for (let run = 0; run < 5; run += 1) plugin.onExecute({ args, setExecuteFn: () => (compiled = true) });
  return compiled;
}

test('a repeated mutation is compiled, unless its variables have too many paths to write out', () => {
  expect(isCompiled(nested(3))).toBe(true);
  expect(isCompiled(nested(10))).toBe(false);
});

test.each(['Product', 'Event', 'Flight'])('a batch of the starter resource %s is compiled', (name) => {
  const sdl = readFileSync(new URL('../../schema.graphql', import.meta.url), 'utf8');
  const mutation = `mutation ($items: [${name}UpsertItem!]!, $options: ${name}MergeOptions) {
    upsert${name}s(items: $items, mergeOptions: $options) { counts { created } } }`;
  expect(isCompiled(sdl, mutation)).toBe(true);
});

describe('a stored value that GraphQL cannot show', () => {
  const server = useServer();

  test('fails its field alone, before and after compiling', async () => {
    await server.admin.of('Airport').upsert({ icao: 'ENGM' }, { name: 'Oslo' });
    await server.sql`update airports set elevation = 'Infinity'`;
    for (let run = 0; run < 5; run += 1) {
      const answer = await server.admin.of('Airport', 'elevation').raw.upsert({ icao: 'ENGM' });
      expect(answer).toMatchObject({
        status: 200,
        data: { upsertAirport: { outcome: 'UNCHANGED', node: { elevation: null } } },
        errors: [{ path: ['upsertAirport', 'node', 'elevation'] }],
      });
    }
  });
});
