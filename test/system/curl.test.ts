import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../support/cli.ts';
import { useServer } from '../support/server.ts';

const api = useServer({ env: { UPSERTQL_MAX_BODY_BYTES: '5000000' } });

/** Runs one curl with a transfer for each list of arguments, and gives curl's own report of each. */
async function curl(...transfers) {
  const { authorization } = await api.admin.headers();
  const common = [
    '-sS',
    '--noproxy',
    '*',
    '-H',
    `Authorization: ${authorization}`,
    '-H',
    'Content-Type: application/json',
    '-w',
    '%{stderr}%{json}\n',
  ];
  const args = transfers.flatMap(([path, ...more]) => [
    '--next',
    ...common,
    ...more,
    `${api.url}/rest/${path}`,
  ]);
  const { stdout, stderr } = await promisify(execFile)('curl', args.slice(1));
  return {
    stdout,
    reports: stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  };
}

const statuses = ({ reports }) => reports.map((report) => report.http_code);
const upsert = (sku, ...more) => [`products?sku=${sku}`, '-X', 'UPSERT', '-d', '{"name":"Kettle"}', ...more];

test.each([
  ['UPSERT', 303],
  ['PATCH', 200],
  ['PUT', 200],
])('curl -X %s gives 201, and then %i', async (method, status) => {
  const key = `carrier=${method}&origin=JFK&destination=LAX&scheduledAt=2026-03-01T09:00:00+01:00`;
  const write = [`flights?${key}`, '-X', method, '-d', '{"gate":"B2"}'];
  expect(statuses(await curl(write, write))).toEqual([201, status]);
});

test('UPSERT works on a connection that curl reuses', async () => {
  const { reports } = await curl(['products?sku=reused'], upsert('reused'), ['products?sku=reused']);
  expect(reports).toMatchObject([
    { http_code: 404 },
    { http_code: 201, num_connects: 0 },
    { http_code: 200 },
  ]);
});

test('-L follows the 303 to the row, and writes once', async () => {
  await curl(upsert('followed'));
  const path = 'products?sku=followed&merge.fields.stock=increment';
  const { stdout, reports } = await curl([path, '-L', '-X', 'UPSERT', '-d', '{"stock":2}']);
  expect(reports).toMatchObject([{ http_code: 200, num_redirects: 1 }]);
  expect(JSON.parse(stdout)).toMatchObject({ stock: 2, version: 2 });
});

test.each(['Expect: 100-continue', 'Expect:', 'Transfer-Encoding: chunked'])(
  'with "%s", a large body is stored and an oversized one refused',
  async (header) => {
    const folder = temporaryFolder();
    const sku = encodeURIComponent(header);
    const upload = (size) => {
      const file = join(folder, String(size));
      writeFileSync(file, JSON.stringify({ name: 'x'.repeat(size) }));
      return [
        `products?sku=${sku}`,
        '-X',
        'UPSERT',
        '-H',
        header,
        '-H',
        'Prefer: return=minimal',
        '-d',
        `@${file}`,
      ];
    };
    expect(statuses(await curl(upload(4_000_000), upload(12_000_000)))).toEqual([201, 413]);
    expect(await api.sql`select length(name) from products where sku = ${header}`).toEqual([
      { length: 4_000_000 },
    ]);
  },
);

test('a slow body is waited for', async () => {
  const body = JSON.stringify({ name: 'x'.repeat(2000) });
  expect(
    statuses(await curl(['products?sku=slow', '-X', 'UPSERT', '--limit-rate', '1k', '-d', body])),
  ).toEqual([201]);
});
