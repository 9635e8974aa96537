import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import {
  buildClientSchema,
  buildSchema,
  getIntrospectionQuery,
  lexicographicSortSchema,
  printSchema,
} from 'graphql';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { generate } from '../../src/cli/init/generate.ts';
import { readTables } from '../../src/cli/init/read-tables.ts';
import { ROOT, runCli, spawnServer, temporaryFolder } from '../support/cli.ts';
import { createClient } from '../support/client.ts';
import { useDatabase } from '../support/database.ts';

function install(folder) {
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/upsertql'), 'junction');
  symlinkSync(join(ROOT, 'node_modules/drizzle-orm'), join(folder, 'node_modules/drizzle-orm'), 'junction');
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  return folder;
}

describe('a database of awkward tables', () => {
  const database = useDatabase(
    readFileSync(join(ROOT, 'test/own-tables/fixtures/awkward-tables.sql'), 'utf8'),
  );
  // Any DDL on a table writes new versions of its rows in the catalog.
  const definitions = () => database.sql`
    select c.oid, c.xmin::text, array(select xmin::text from pg_attribute where attrelid = c.oid order by attnum)
    from pg_class c where relnamespace::regnamespace::text !~ '^(pg_|upsertql$)' order by c.oid`;
  const admin = createClient(() => server.url);
  let cwd;
  let printed;
  let server;
  let before;

  beforeAll(async () => {
    cwd = install(mkdtempSync(join(tmpdir(), 'upsertql-')));
    const env = { DATABASE_URL: database.url };
    before = await definitions();
    const { status, stdout, stderr } = await runCli(['init'], { cwd, env });
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    printed = stdout;
    server = await spawnServer({ cwd, env });
  });
  afterAll(async () => {
    await server?.stop();
    rmSync(cwd, { recursive: true, force: true });
  });

  const note = [{ note: 'a' }, { note: 'b' }];
  const sample = {
    bytes: 'AAH/',
    moods: ['happy', 'SO_SO'],
    prices: ['1.50'],
    grid: '{{1,2},{3,4}}',
    span: '1 day',
    shortSpan: '02:00:00',
    address: '10.0.0.0/8',
    spot: '(1,2)',
    during: '[1,5)',
    pair: '(1,x)',
    words: "'a' 'b'",
    bits: '101',
    doc: { a: 1 },
    docb: { b: [2] },
    clock: '10:00:00.123',
    zoned: '10:00:00+02',
    big: '9007199254740993',
    wide: 0.1,
    rounded: '1200',
    nicknames: ['Al'],
    page: '<a/>',
  };
  const oddColumns = {
    order: 1,
    grosse: 'L',
    column4: 5,
    _2fa: true,
    userId: 'camel',
    userId2: 'snake',
    constructorValue: 'c',
    proto: 'p',
    andValue: 'and',
    aB: 'quote',
    thenValue: 'then',
    twoLines: 'newline',
  };
  // In an order that the foreign keys allow.
  const upserts = [
    ['Customer', { email: 'Ann@x.test' }, { name: 'Ann' }, { name: 'Anne' }],
    ['Order', { number: 'N1' }, { net: '10.00' }, { net: '20.00' }],
    ['OrderLine', { orderNumberLine: { orderNumber: 'N1', line: 1 } }, { quantity: 1 }, { quantity: 2 }],
    ['OrderConnectionRecord', { code: 'c1' }, ...note],
    ['BillingOrder', { number: 'N1' }, { state: 'paid' }, { state: 'late' }],
    ['Session', { id: '0b0e7a3c-5d0e-4c58-9f0e-1f2a3b4c5d6e' }, ...note],
    ['Country', { id: '47' }, ...note],
    ['Member', { tenantIdRowId: { tenantId: 't', rowId: 1 } }, { historyValue: 'a' }, { historyValue: 'b' }],
    ['Release', { nameVersion: { name: 'r', version: 3 } }, ...note],
    ['Flag', { rowId: true }, ...note],
    ['PriceList', { itemNo: '1' }, oddColumns, { order: 2 }],
    ['Table', { column1: '山田' }, ...note],
    ['Class', { name: 'n' }, ...note],
    ['Text', { name: 'n' }, ...note],
    ['ChangeRecord', { name: 'n' }, ...note],
    ['QueryRecord', { name: 'n' }, ...note],
    ['S', { name: 'n' }, ...note],
    ['Sheep', { name: 'n' }, ...note],
    ['Mood', { name: 'n' }, { mood: 'SO_SO', page: 'a' }, { mood: 'happy' }],
    ['Player', { name: 'p' }, { mentor: null }, { mentor: 'p' }],
    ['Team', { name: 't' }, { captain: null }, { captain: 'p' }],
    ['Hen', { farmName: { farm: 'f', name: 'h' } }, { mother: null }, { mother: 'h' }],
    ['Egg', { farmName: { farm: 'f', name: 'e' } }, { hen: null }, { hen: 'h' }],
    ['Coop', { farmName: { farm: 'f', name: 'c' } }, { first: 'h', third: null }, { third: 'h' }],
    [
      'Note',
      { rowIdDay: { rowId: '0b0e7a3c-5d0e-4c58-9f0e-1f2a3b4c5d6e', day: '2025-01-01' } },
      { title: 'a' },
      { title: 'b' },
    ],
    ['Page', { sitePath: { site: 's', path: '/A' } }, ...note],
    ['Page', { site: 't' }, ...note],
    ['Account', { email: 'A@x.test' }, ...note],
    ['Account', { handle: 'al' }, ...note],
    ['Rate', { countryRegion: { country: 'NO', region: null } }, ...note],
    ['Seat', { label: '1A' }, { rowId: 1 }, { rowId: 2 }],
    ['Slug', { sitePath: { site: 's', path: '/' } }, ...note],
    ['Twin', { aAndB: { a: 'a', b: 'b' } }, ...note],
    ['Visit', { daily: { guest: 'g', seen: '2025-01-01T10:00:00Z' } }, ...note],
    ['Constructor', { name: 'n' }, ...note],
    ['Car', { name: 'n' }, { constructorId: null }, { constructorId: 'n' }],
    ['Article', { slug: 'a' }, { title: 'a' }, { title: 'b' }],
    ['Reading', { sensorDay: { sensor: 's', day: '2025-06-01' } }, { value: 1.5 }, { value: 2.5 }],
    ['Sample', { name: 'ab' }, sample, { bytes: 'AA==', spot: '(3,4)', prices: ['1.50', '2.00'] }],
    ['QuoteX', { naMe: 'n' }, ...note],
  ];

  test.each(upserts)(
    '%s is created, updated, left unchanged and read by %j',
    async (name, where, first, second) => {
      const resource = admin.of(name, Object.keys(first).join(' '));
      expect(await resource.upsert(where, first)).toMatchObject({ outcome: 'CREATED', node: first });
      const node = { ...first, ...second };
      expect(await resource.upsert(where, second)).toMatchObject({ outcome: 'UPDATED', node });
      expect(await resource.upsert(where, node)).toMatchObject({ outcome: 'UNCHANGED' });
      expect(await resource.find(where)).toEqual(node);
    },
  );

  test('a table that is all key is created once', async () => {
    const where = { itemTag: { item: 'i', tag: 't' } };
    expect(await admin.of('Tagged').upsert(where)).toMatchObject({ outcome: 'CREATED' });
    expect(await admin.of('Tagged').upsert(where)).toMatchObject({ outcome: 'UNCHANGED' });
  });

  test.each([
    ['LogLine', { id: '1' }, { id: '2' }],
    ['Invoice', { number: 'INV-1' }, { number: 'INV-2' }],
  ])('%s, whose only key comes from a sequence, is updated and not created', async (name, stored, next) => {
    expect(await admin.of(name).upsert(stored, { note: 'x' })).toMatchObject({ outcome: 'UPDATED' });
    expect(await admin.of(name).refused.upsert(next, { note: 'x' })).toMatchObject({ code: 'NOT_FOUND' });
  });

  test('triggers run as they would for an insert and then an update', async () => {
    const articles = admin.of('Article', 'shout inserts');
    await articles.upsert({ slug: 't' }, { title: 'one' });
    expect((await articles.upsert({ slug: 't' }, { title: 'two' })).node).toEqual({
      shout: 'TWO',
      inserts: 1,
    });
    expect(await database.sql`select title from articles where slug = 't'`).toEqual([{ title: 'two' }]);
  });

  test('references to one table are named by their columns', async () => {
    const { fields } = await admin.data('{ __type(name: "Coop") { fields { name type { name } } } }');
    const references = fields.filter(({ type }) => type.name === 'Hen').map(({ name }) => name);
    expect(references).toEqual(['firstHen', 'secondHen', 'thirdHen']);
  });

  test('upsertql schema prints what is served, with no database', async () => {
    const [{ stdout }, { data }] = await Promise.all([
      runCli(['schema'], { cwd }),
      admin.request(getIntrospectionQuery({ oneOf: true })),
    ]);
    const sorted = (schema) => printSchema(lexicographicSortSchema(schema));
    expect(sorted(buildSchema(stdout))).toBe(sorted(buildClientSchema(data)));
  });

  test('foreign keys are references, and the server counts versions', async () => {
    const orders = admin.of('Order', 'gross customer { name version }');
    const send = (name) =>
      orders.upsert(
        { number: 'N2' },
        { net: '5', customer: { where: { email: 'bo@x.test' }, data: { name } } },
      );
    await send('Bo');
    expect((await send('Bob')).node).toEqual({ gross: '6.000', customer: { name: 'Bob', version: 2 } });
  });

  test("the database's text stays text", async () => {
    const described = await admin.data('{ __type(name: "QuoteX") { description } }');
    expect(described.description).toBe(`*/ '"); process.exit(7); //\n\`\${1}\` \\ \u2028 end`);
    const { node } = await admin.of('QuoteX', 'note').upsert({ naMe: 'defaults' });
    expect(node.note).toBe(`\`\${process.exit(7)}\`\\\n'"`);
  });

  test("init and serve alter none of the user's tables", async () => {
    expect(await definitions()).toEqual(before);
  });

  test('the report and the two files are as recorded', async () => {
    // Citus brings two views of its own.
    await expect(printed.replace(/ +citus_.*\n.*\n/, '')).toMatchFileSnapshot(
      'fixtures/awkward-tables.report.txt',
    );
    const files = ['upsertql.schema.ts', 'upsertql.config.ts'].map((file) =>
      readFileSync(join(cwd, file), 'utf8'),
    );
    await expect(files.join('\n')).toMatchFileSnapshot('fixtures/awkward-tables.files.txt');
  });

  test('the two files compile', async () => {
    const flags = '--noEmit --strict --noUnusedLocals --noUnusedParameters --skipLibCheck --module nodenext';
    const compiled = await promisify(execFile)(
      process.execPath,
      [join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags.split(' '), 'upsertql.config.ts'],
      { cwd },
    ).catch((failure) => failure);
    expect({ code: compiled.code ?? 0, stdout: compiled.stdout }).toEqual({ code: 0, stdout: '' });
  });

  test('files are overwritten only with --force, and --schema chooses', async () => {
    const options = { cwd: temporaryFolder(), env: { DATABASE_URL: database.url } };
    const config = join(options.cwd, 'upsertql.config.ts');
    writeFileSync(config, 'mine');
    const refused = await runCli(['init'], options);
    expect(refused).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('overwrite upsertql.config.ts'),
    });
    expect(readdirSync(options.cwd)).toEqual(['upsertql.config.ts']);
    expect(readFileSync(config, 'utf8')).toBe('mine');

    const { stdout } = await runCli(['init', '--force', '--schema', 'billing'], options);
    expect(readFileSync(config, 'utf8').match(/defineResource\(.*/g)).toEqual([
      'defineResource(tables.billingOrders),',
    ]);
    expect(stdout).toContain('npm install upsertql drizzle-orm');
  });

  test('with no database, schema or table to read, nothing is written', async () => {
    const cwd = temporaryFolder();
    const [unset, empty] = await Promise.all([
      runCli(['init'], { cwd }),
      runCli(['init', '--schema', 'extensions'], { cwd, env: { DATABASE_URL: database.url } }),
    ]);
    expect(unset).toMatchObject({ status: 1, stderr: expect.stringContaining('Set DATABASE_URL') });
    expect(empty).toMatchObject({ status: 1, stderr: expect.stringContaining('no table to serve') });
    expect(readdirSync(cwd)).toEqual([]);
    await expect(readTables(database.url, ['biling'])).rejects.toThrow('no schema "biling"');
  });
});

describe('a role with no DDL rights', () => {
  const role = `app_${randomBytes(6).toString('hex')}`;
  const database = useDatabase(`
    create role ${role} login password 'secret';
    create table notes (id serial primary key, slug text not null unique, body text);
    create table salaries (name text primary key, amount integer);
    grant select, insert, update, delete on notes to ${role};
    create table tickets (id serial primary key, code text unique);
    grant all on tickets to ${role};
    grant usage on notes_id_seq to ${role};
    create schema closed;
    create table closed.plans (name text primary key)`);
  afterAll(() => database.sql.unsafe(`drop owned by ${role}; drop role ${role}`));

  test('serves what it was granted, once the owner has run migrate --grant', async () => {
    const cwd = install(temporaryFolder());
    const url = Object.assign(new URL(database.url), { username: role, password: 'secret' }).href;
    const asRole = { cwd, env: { DATABASE_URL: url } };
    const { stdout } = await runCli(['init'], asRole);
    expect(stdout).toMatch(/salaries\s+This database role lacks SELECT, INSERT, UPDATE\./);
    expect(stdout).toMatch(/closed.plans\s+This database role lacks USAGE of its schema/);
    expect(stdout).toMatch(/tickets\s+This database role lacks USAGE of the sequence tickets_id_seq\./);
    await expect(spawnServer(asRole)).rejects.toThrow('upsertql migrate --grant');

    const migrated = await runCli(['migrate', '--grant', role], { cwd, env: { DATABASE_URL: database.url } });
    expect(migrated.status).toBe(0);
    const server = await spawnServer(asRole);
    onTestFinished(() => server.stop());
    const key = readFileSync(join(cwd, '.upsertql/admin.key'), 'utf8').trim();
    const notes = createClient(() => server.url, key).of('Note', 'body history { nodes { __typename } }');
    expect(await notes.upsert({ slug: 'a' }, { body: 'x' })).toMatchObject({ outcome: 'CREATED' });
    expect(await notes.upsert({ slug: 'a' }, { body: 'y' })).toMatchObject({ outcome: 'UPDATED' });
    expect(await notes.find({ slug: 'a' })).toEqual({
      body: 'y',
      history: { nodes: [{ __typename: 'Change' }, { __typename: 'Change' }] },
    });
    const [rights] = await database.sql`
      select has_database_privilege(${role}, current_database(), 'create') as database,
             has_schema_privilege(${role}, 'public', 'create') as public,
             has_schema_privilege(${role}, 'upsertql', 'create') as upsertql`;
    expect(rights).toEqual({ database: false, public: false, upsertql: false });
  });
});

describe('a search path that hides a table of public', () => {
  const database = useDatabase(`
    create schema app;
    create table app.items (code text primary key);
    create table public.items (name text primary key);
    do $$ begin execute format('alter database %I set search_path = app, public', current_database()); end $$`);

  test('each resource gets its own table', async () => {
    const { served } = generate(await readTables(database.url, undefined));
    expect(served.map(({ resource }) => [resource.name, resource.table])).toEqual([
      ['Item', '"public"."items"'],
      ['AppItem', '"app"."items"'],
    ]);
  });
});
