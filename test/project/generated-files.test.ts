import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buildSchema, isEnumType, isIntrospectionType, isSpecifiedScalarType } from 'graphql';
import { expect, test } from 'vitest';
import * as starterTables from '../../src/starter/tables.ts';
import * as ownTables from '../../src/store/tables.ts';
import { ROOT, runCli } from '../support/cli.ts';

const sdl = readFileSync(join(ROOT, 'schema.graphql'), 'utf8');
const advice = 'Run `npm run generate`.';

test('schema.graphql is what the server serves', async () => {
  expect((await runCli(['schema'])).stdout, advice).toBe(sdl);
});

test('every type, field, argument and enum value has a description', () => {
  const types = Object.values(buildSchema(sdl).getTypeMap()).filter(
    (type) => !isIntrospectionType(type) && !isSpecifiedScalarType(type),
  );
  const undescribed = types.flatMap((type) => {
    const members = isEnumType(type) ? type.getValues() : Object.values(type.getFields?.() ?? {});
    return [type, ...members, ...members.flatMap((member) => member.args ?? [])]
      .filter(({ description }) => !description)
      .map(({ name }) => `${type.name}.${name}`);
  });
  // Their values are the table's own labels, which the fields that hold them explain.
  expect(undescribed.filter((name) => !/^(Entity|Event)Type\./.test(name))).toEqual([]);
});

test.each([
  ['upsertql', ownTables],
  ['starter', starterTables],
])('the migrations in drizzle/%s match the tables', async (folder, tables) => {
  // Its ES build uses `require`, which an ES module lacks.
  const { generateDrizzleJson, generateMigration } = createRequire(import.meta.url)('drizzle-kit/api');
  const meta = join(ROOT, 'drizzle', folder, 'meta');
  const latest = readdirSync(meta)
    .filter((name) => name.endsWith('snapshot.json'))
    .sort()
    .at(-1);
  const snapshot = JSON.parse(readFileSync(join(meta, latest), 'utf8'));
  const current = generateDrizzleJson(tables, snapshot.id, undefined, 'snake_case');
  expect(await generateMigration(snapshot, current), advice).toEqual([]);
});
