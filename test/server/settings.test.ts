import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readSettings, settingNames, unknownSettings } from '../../src/server/settings.ts';

test.each([
  [{ PORT: 'http' }, 'PORT must be a whole number from 0 to 65535.'],
  [
    { UPSERTQL_MAX_BODY_BYTES: '32MB' },
    'UPSERTQL_MAX_BODY_BYTES must be a whole number from 1 to 2147483647.',
  ],
  [{ UPSERTQL_POOL_SIZE: '0' }, 'UPSERTQL_POOL_SIZE must be a whole number from 1 to 2147483647.'],
  [{ UPSERTQL_JWT_SECRET: 'hunter2' }, 'UPSERTQL_JWT_SECRET must have at least 32 characters.'],
  [{ UPSERTQL_JWKS_URL: 'keys.json' }, 'UPSERTQL_JWKS_URL must be an http or https URL.'],
  [{ UPSERTQL_CORS_ORIGINS: 'https://app.example.test/' }, /^UPSERTQL_CORS_ORIGINS must list origins/],
])('%j stops the start', (environment, message) => {
  expect(() => readSettings(environment)).toThrow(message);
});

test('an empty variable is unset, and the defaults keep the server on this machine', () => {
  expect(readSettings({ HOST: '', DATABASE_URL: '' })).toMatchObject({
    host: '127.0.0.1',
    port: 4000,
    databaseUrl: undefined,
    corsOrigins: [],
  });
});

test('a misspelt setting is noticed', () => {
  expect(
    unknownSettings({ UPSERTQL_RATE_LIMT: '1', UPSERTQL_RATE_LIMIT: '1', UPSERTQL_SERVICE_HOST: 'a' }),
  ).toEqual(['UPSERTQL_RATE_LIMT']);
});

test('the deployment page has every setting, and the default of each limit', () => {
  const page = readFileSync(new URL('../../docs/deployment.md', import.meta.url), 'utf8');
  const documented = Object.fromEntries(
    Array.from(page.matchAll(/^\| `(\w+)` +\| (\d+) /gm), ([, name, value]) => [name, value]),
  );

  expect(settingNames.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
  expect(Object.keys(documented)).toHaveLength(Object.keys(readSettings({}).limits).length);
  expect(readSettings(documented)).toEqual(readSettings({}));
});
