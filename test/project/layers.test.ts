import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cli.ts';

const LAYERS =
  'errors.ts values merge resource store engine http graphql library rest ingest server cli'.split(' ');
const files = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((path) => path.endsWith('.ts'));
const layerOf = (path) => path.split(sep)[0];
const imports = files.flatMap((file) =>
  [...readFileSync(join(ROOT, 'src', file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g)].map(
    ([, path]) => ({
      file,
      from: layerOf(file),
      to: layerOf(join(dirname(file), path)),
    }),
  ),
);

test('a folder imports only from those before it', () => {
  expect(new Set(files.map(layerOf))).toEqual(new Set([...LAYERS, 'index.ts', 'starter']));
  const layered = imports.filter(({ from, to }) => LAYERS.includes(from) && to !== 'starter');
  expect(
    layered.filter(({ from, to }) => to === 'index.ts' || LAYERS.indexOf(to) > LAYERS.indexOf(from)),
  ).toEqual([]);
});

test('the starter uses the public API alone, and is known only as a config to load', () => {
  const crossing = imports.filter(({ from, to }) => from !== to);
  expect(crossing.filter(({ from, to }) => from === 'starter' && to !== 'index.ts')).toEqual([]);
  expect(crossing.filter(({ to }) => to === 'starter').map(({ file }) => file)).toEqual([
    join('cli', 'load-config.ts'),
  ]);
});
