import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { useServer } from '../support/server.ts';
import { newTenant } from './importer.ts';
import { workbook } from './workbook.ts';

const api = useServer();

const CLEAN = 'sku,name,price,stock\n00731,"Café, 5€",1249.5,1200\nNA,"Pan 11""",0.25,0\n';
const ROWS = [
  ['00731', 'Café, 5€', 1249.5, 1200],
  ['NA', 'Pan 11"', 0.25, 0],
];
const HEADER = ['sku', 'name', 'price', 'stock'];
const OBJECTS = ROWS.map((row) => Object.fromEntries(row.map((value, column) => [HEADER[column], value])));

test.each([
  ['clean', CLEAN],
  ['with a byte-order mark and CRLF', `\uFEFF${CLEAN.replaceAll('\n', '\r\n')}`],
  ['with CR alone and none at the end', CLEAN.trim().replaceAll('\n', '\r')],
  ['in UTF-16', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
  ['in UTF-16 with no mark', iconv.encode(CLEAN, 'utf-16be')],
  ['in a code page', iconv.encode(CLEAN, 'windows-1252'), { encoding: 'windows-1252' }],
  ['with separate accents', CLEAN.normalize('NFD')],
  [
    'with a title and blank rows',
    `Stock list\nExported on Monday,,,\n\n${CLEAN.replace('\nNA', '\n,,,\n\nNA')}\n`,
  ],
  ['with other spellings of the header', CLEAN.replace('sku,name,price,stock', 'SKU, Name ,PRICE,St_ock')],
  [
    'with semicolons and decimal commas',
    'sep=;\nsku;name;price;stock\n="00731";Café, 5€;1.249,50;1.200\nNA;Pan 11";0,25;0\n',
  ],
  [
    'with tabs and grouped digits',
    'sku\tname\tprice\tstock\n00731\tCafé, 5€\t$1,249.50\t1,200\nNA\tPan 11"\t$.25\t0.0\n',
  ],
  ['as JSON', JSON.stringify(OBJECTS, null, 2)],
  ['as JSON in an envelope', JSON.stringify({ count: 2, data: OBJECTS }, null, 2)],
  ['as NDJSON', OBJECTS.map((row) => JSON.stringify(row)).join('\n')],
  [
    'as xlsx',
    workbook({
      Notes: [['Read me']],
      Stock: [
        ['Stock list'],
        [],
        HEADER,
        [{ s: 3, v: 731 }, 'Café, 5€', { v: '1249.4999999999998' }, 1200],
        ROWS[1],
      ],
    }),
  ],
])('a file %s gives the same rows', async (_, content, options?) => {
  const { load, rows } = newTenant(api);

  expect((await load(content, options)).failures).toEqual([]);

  expect(await rows('sku, name, price::float8, stock')).toEqual(ROWS);
});

test.each([
  ['a code page', iconv.encode(CLEAN, 'windows-1252'), /Line 2 is not valid UTF-8.*--encoding/],
  [
    'an unknown column',
    'sku,name,prise\na,b,1',
    /"prise" may be price: use --map "prise"=price or --ignore "prise"/,
  ],
  ['one column twice', 'sku,name,Name\na,b,c', /both name/],
  ['change events', '{"op":"c","source":{"lsn":1},"after":{"sku":"a"}}', /--format debezium/],
  [
    'wrapped change events',
    '{"schema":{},"payload":{"op":"c"}}\nnull\n{"schema":{},"payload":{"op":"d"}}',
    /--format debezium/,
  ],
  ['no key', 'name\nb', /no key of Product/],
  ['a quote left open', 'sku,name\na,fine\nb,"cut short\nc,x', /Line 3 opens a quote/],
  ['JSON that is cut short', '[{"sku":"a","name":"b"},{"sku"', /breaks off/],
  ['a workbook that is cut short', workbook({ A: [HEADER, ...ROWS] }).subarray(0, 400), /not a whole xlsx/],
  ['two likely sheets', workbook({ A: [HEADER, ...ROWS], B: [HEADER, ...ROWS] }), /--sheet/],
  ['nothing', '', /empty/],
])('a file with %s is refused before any write', async (_, content, message) => {
  const { load, rows } = newTenant(api);

  await expect(load(content)).rejects.toThrow(message);

  expect(await rows('sku')).toEqual([]);
});

describe('a cell', () => {
  const FIELDS = {
    reportedAt: 'Flight',
    cancelled: 'Flight',
    departureDelay: 'Flight',
    price: 'Product',
    tags: 'Product',
    attributes: 'Product',
  };

  /** What the API gives back for the cell, or why it failed. */
  async function read(
    field,
    cell,
    options = {},
    file = (rows) => rows.map((row) => row.join('\t')).join('\n'),
  ) {
    const { load, client } = newTenant(api, FIELDS[field]);
    const [list, others] =
      FIELDS[field] === 'Flight'
        ? ['flights', { carrier: 'A', origin: 'B', destination: 'C', scheduledAt: '2026-01-01T00:00:00Z' }]
        : ['products', { sku: 'a', name: 'b' }];
    const { failures } = await load(
      file([
        [...Object.keys(others), field],
        [...Object.values(others), cell],
      ]),
      options,
    );
    return (
      failures[0]?.error.message ?? (await client.data(`{ ${list} { nodes { ${field} } } }`)).nodes[0][field]
    );
  }
  const BERLIN = { timeZone: 'Europe/Berlin' };

  test.each([
    ['reportedAt', '2026-04-03 10:30:00+02', {}, '2026-04-03T08:30:00Z'],
    ['reportedAt', 'Fri, 3 Apr 2026 08:30:00 GMT', {}, '2026-04-03T08:30:00Z'],
    ['reportedAt', '1775205000', {}, '2026-04-03T08:30:00Z'],
    ['reportedAt', '1775205000123', {}, '2026-04-03T08:30:00.123Z'],
    ['reportedAt', '03.04.2026 10:30', { ...BERLIN, dateOrder: 'dmy' }, '2026-04-03T08:30:00Z'],
    ['reportedAt', '03/04/2026 10:30 PM', { ...BERLIN, dateOrder: 'mdy' }, '2026-03-04T21:30:00Z'],
    ['reportedAt', '46115.4375', BERLIN, '2026-04-03T08:30:00Z'],
    ['cancelled', 'Yes', {}, true],
    ['cancelled', 'FALSCH', {}, false],
    ['departureDelay', '(12)', {}, -12],
    ['departureDelay', '1.200E+03', {}, 1200],
    ['departureDelay', 'NA', { null: ['NA'] }, null],
    ['price', '1.234', { decimal: 'comma' }, '1234'],
    ['price', '12345678901234567890.123456789', {}, '12345678901234567890.123456789'],
    ['tags', 'a | b', {}, ['a', 'b']],
    ['tags', '["a,b"]', {}, ['a,b']],
    ['tags', '{a,"b c"}', {}, ['a', 'b c']],
    ['attributes', '{"size": [1]}', {}, { size: [1] }],
  ])('of %s that holds %s, with %j, is read', async (field, cell, options, value) => {
    expect(await read(field, cell, options)).toEqual(value);
  });

  test.each([
    ['reportedAt', '03/04/2026 10:30', BERLIN, '--date-order'],
    ['reportedAt', '2026-04-03 10:30', {}, '--time-zone'],
    ['reportedAt', '2026-04-03 10:30 CST', {}, 'abbreviation'],
    ['reportedAt', '2026-10-25 02:30', BERLIN, 'show twice'],
    ['reportedAt', '1234567', {}, '--date-numbers'],
    ['cancelled', 'maybe', {}, 'true or false'],
    ['departureDelay', 'NA', {}, "--null 'NA'"],
    ['price', '1.234', {}, '--decimal'],
    ['tags', 'a,b;c', {}, '--list-separator'],
  ])('of %s that holds %s, with %j, is not guessed at', async (field, cell, options, advice) => {
    expect(await read(field, cell, options)).toContain(advice);
  });

  test.each([
    ['reportedAt', { s: 2, v: 46115.4375 }, false, '2026-04-03T08:30:00Z'],
    ['reportedAt', { s: 2, v: 44653.4375 }, true, '2026-04-03T08:30:00Z'],
    ['cancelled', { t: 'b', v: 1 }, false, true],
    ['price', { t: 'e', v: '#DIV/0!' }, false, expect.stringContaining('only #DIV/0!')],
    ['price', { v: '1.2345678901234567E+17' }, false, expect.stringContaining('only 15 digits')],
  ])('of %s in a workbook, %j, is what the sheet shows', async (field, cell, date1904, value) => {
    expect(await read(field, cell, BERLIN, (rows) => workbook({ A: rows }, { date1904 }))).toEqual(value);
  });
});

test.each([
  [undefined, [null, 5]],
  ['keep', ['kept', 5]],
  ['text', ['', 5]],
])('an empty cell under --empty %s leaves %j', async (empty, stored) => {
  const { load, rows } = newTenant(api, 'Entity');
  await load('entityId,entityType,status,loginCount\na,user,kept,5');

  await load('entityId,status,loginCount\na,,', { empty });

  expect(await rows('status, login_count')).toEqual([stored]);
});

test('with commas between cells 1.234 has a decimal point, unless it is a price in a currency', async () => {
  const { load, rows } = newTenant(api);

  const { failures } = await load('sku,name,price\na,x,1.234\nb,x,1.234 €');

  expect(await rows('price')).toEqual([['1.234']]);
  expect(failures).toMatchObject([{ line: 3, error: { message: expect.stringContaining('--decimal') } }]);
});

test('two keys need --key, and columns can name a reference', async () => {
  const { load, client } = newTenant(api, 'Instrument');
  const file = 'instrument_id,Owner Entity ID,owner.email,owner.entityType\ni1,e1,a@x.test,USER';

  await expect(load(file)).rejects.toThrow('--key owner.entityId or --key owner.email');
  await load(file, { key: ['owner.entityId'] });

  expect(await client.of('Instrument', 'owner { entityId email }').find({ instrumentId: 'i1' })).toEqual({
    owner: { entityId: 'e1', email: 'a@x.test' },
  });
});
