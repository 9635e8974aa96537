import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { ROOT, runCli, temporaryFolder } from '../support/cli.ts';
import { useServer } from '../support/server.ts';
import { newTenant } from './importer.ts';

const api = useServer();
const MIXED =
  'sku,name,stock\na,"Two\nlines",1\n\nb,Negative,-1\nc,Too,many,cells\na,"Two\nlines",2\nd,Word,some\n';

async function withReport(load, content, options = {}) {
  const report = join(temporaryFolder(), 'report.csv');
  const summary = await load(content, { report, ...options });
  return { ...summary, report: parse(readFileSync(report), { bom: true, columns: true }) };
}

test('a bad row does not stop the rest, and the report has the line, key, outcome, id and error of each', async () => {
  const { load, rows } = newTenant(api);

  const { counts, report } = await withReport(load, MIXED);

  const [[id, stock]] = await rows('id, stock');
  expect([counts, stock]).toMatchObject([{ created: 1, updated: 1, failed: 3 }, 2]);
  expect(report.map(Object.values)).toEqual([
    ['2', 'sku=a', 'CREATED', id, ''],
    ['5', 'sku=b', 'FAILED', '', expect.stringMatching(/^INVALID_INPUT: stock would break/)],
    ['6', 'sku=c', 'FAILED', '', expect.stringContaining('this line has 4')],
    ['7', 'sku=a', 'UPDATED', id, ''],
    ['9', 'sku=d', 'FAILED', '', expect.stringContaining('stock must be a number')],
  ]);
});

test('no cell of the report can start a formula', async () => {
  const { report } = await withReport(newTenant(api).load, 'sku,name\n"=1+1",x\n"a;=2+2",x\n');

  expect(report.map(({ key }) => key)).toEqual(['sku==1+1', "sku=a;'=2+2"]);
});

test('--atomic keeps nothing of a file with a bad row, in any batch', async () => {
  const { load, rows } = newTenant(api);
  const good = `sku,name,stock\n${Array.from({ length: 1001 }, (_, n) => `${n},x,1\n`).join('')}`;

  const { counts, report } = await withReport(load, `${good}bad,x,-1`, { atomic: true });

  expect([counts.created, report[0].outcome, report.at(-1).outcome]).toEqual([0, 'ROLLED_BACK', 'FAILED']);
  expect(await rows('sku')).toEqual([]);
  expect((await load(good, { atomic: true })).counts.created).toBe(1001);
});

test('--dry-run gives the real counts and the changes by field, and keeps nothing', async () => {
  const { load, rows } = newTenant(api);
  await load('sku,name,stock\na,Old,0');

  const { counts, changes } = await load(MIXED, { dryRun: true });

  expect(await rows('name')).toEqual([['Old']]);
  expect(changes.map(({ line, fields }) => [line, fields])).toEqual([
    [
      2,
      [
        { field: 'name', from: 'Old', to: 'Two\nlines' },
        { field: 'stock', from: 0, to: 1 },
      ],
    ],
    [7, [{ field: 'stock', from: 1, to: 2 }]],
  ]);
  expect(counts).toEqual((await load(MIXED)).counts);
});

describe('--delete-missing', () => {
  const file = (skus, more = '') =>
    `sku,name,stock,tags\n${[...skus].map((sku) => `${sku},x,1,new\n`).join('')}${more}`;
  async function withRows() {
    const place = newTenant(api);
    await place.load(file('abcdef').replaceAll('new', 'old'));
    return {
      ...place,
      mirror: (content, options?) => place.load(content, { deleteMissing: true, ...options }),
      skus: async () => (await place.rows('sku')).join(''),
    };
  }

  test("makes the tenant's rows mirror the file, lists included, and leaves other tenants", async () => {
    const [ours, theirs] = [await withRows(), await withRows()];

    expect((await ours.mirror(file('abcdeg'))).counts).toMatchObject({ created: 1, updated: 5, deleted: 1 });

    expect([await ours.skus(), await theirs.skus()]).toEqual(['abcdeg', 'abcdef']);
    expect(await ours.rows('distinct tags')).toEqual([[['new']]]);
  });

  test.each([
    ['a line that failed', 'f,x,-1,new'],
    ['a line whose cells cannot be read', 'f,x,some,new'],
    ['a line with no key', ',x,1,new'],
    ['a line that is cut short', 'f,x'],
  ])('deletes no row that %s could stand for', async (_, line) => {
    const { mirror, skus } = await withRows();

    expect((await mirror(file('abcde', line))).counts).toMatchObject({ failed: 1, deleted: 0 });
    expect(await skus()).toBe('abcdef');
  });

  test('deletes nothing if the file cannot be read whole, and no large share without --force', async () => {
    const { mirror, skus } = await withRows();

    await expect(mirror(file('abcde', 'g,"cut'), { force: true })).rejects.toThrow('never closed');
    await expect(mirror(file('abcdz'))).rejects.toThrow('would delete 2 of 6 Products, which is over 20%');
    expect((await mirror(file('a'), { force: true, dryRun: true })).counts.deleted).toBe(5);
    expect(await skus()).toBe('abcdef');

    await mirror(file('a'), { force: true, filter: { sku: { lt: 'd' } } });
    expect(await skus()).toBe('adef');
  });
});

describe('the command', () => {
  const run = (args, input?) =>
    runCli(['import', ...args], { cwd: ROOT, input, env: { DATABASE_URL: api.database.url } });

  test('imports the sample, and finds it unchanged the second time', async () => {
    const args = ['products', 'examples/products.csv'];

    expect(await run(args)).toEqual({
      status: 0,
      stderr: '',
      stdout: '5 rows of Product by sku, tenant default: 5 created, 0 updated, 0 unchanged, 0 failed.\n',
    });
    expect(JSON.parse((await run([...args, '--json'])).stdout).counts).toMatchObject({ unchanged: 5 });
    expect(await api.admin.of('Product', 'tags history { nodes { actor } }').find({ sku: '00731' })).toEqual({
      tags: ['coffee', 'electric'],
      history: { nodes: [{ actor: 'import' }] },
    });
  });

  test('reads standard input, takes its flags, and fails when a row does', async () => {
    const flags = [
      '--tenant',
      'piped',
      '--map',
      'qty=stock',
      '--ignore',
      'note',
      '--merge',
      'stock=increment',
    ];

    const { status, stderr } = await run(
      ['product', '-', ...flags],
      'sku,name,qty,note\na,x,2,\na,x,3,\na,x,-9,\n',
    );

    expect([status, stderr]).toEqual([1, expect.stringMatching(/^failed: line 4 \(sku=a\): stock/)]);
    expect(await api.sql`select stock from products where tenant = 'piped'`).toEqual([{ stock: 5 }]);
  });
});
