import * as pg from 'drizzle-orm/pg-core';
import { expect, test } from 'vitest';
import { defineResource } from '../../src/index.ts';
import { debeziumSink } from '../../src/ingest/streams/debezium/debezium-sink.ts';
import { ExactNumber } from '../../src/values/exact-json.ts';
import { useServer } from '../support/server.ts';
import { event, targetOf, writeAll } from './events.ts';

const types = {
  price: 'numeric(10,2)',
  amount: 'numeric',
  count: 'integer',
  big: 'bigint',
  day: 'date',
  local: 'timestamp',
  millis: 'timestamp(3)',
  instant: 'timestamptz',
  clock: 'time',
  span: 'interval',
  doc: 'jsonb',
  note: 'text',
  bytes: 'bytea',
  flag: 'bit(1)',
  flags: 'bit(10)',
  notes: 'text[]',
  docs: 'jsonb[]',
  days: 'date[]',
  counts: 'integer[]',
  ids: 'uuid[]',
};
const columnOf = (type) => pg.customType({ dataType: () => type })();
const samples = pg.pgTable('samples', {
  id: pg.integer().primaryKey(),
  ...Object.fromEntries(Object.entries(types).map(([name, type]) => [name, columnOf(type)])),
});
const api = useServer({
  config: {
    resources: [defineResource(samples, { merge: { json: 'DEEP', fields: { count: 'INCREMENT' } } })],
  },
  ddl: `create table samples (id integer primary key, ${Object.entries(types).map((column) => column.join(' '))})`,
});

const exact = (digits) => new ExactNumber(digits);
const time = (name) => ({ name: `io.debezium.time.${name}` });
const decimal = (scale) => ({
  type: 'bytes',
  name: 'org.apache.kafka.connect.data.Decimal',
  parameters: { scale },
});
const json = { type: 'string', name: 'io.debezium.data.Json' };
const PLACEHOLDER = '__debezium_unavailable_value';

let id = 0;
/** Writes each value in turn to a column of a new row. */
async function send(column, values, schema?) {
  id += 1;
  const columns = schema && { id: { type: 'int32' }, [column]: schema };
  const events = values.map((value, lsn) => event('u', lsn, { id, [column]: value }, { columns }));
  return (await writeAll(debeziumSink(targetOf(api, 'Sample'), {}), events)).at(-1);
}
async function expectStored(column, literal) {
  const [{ stored, wanted }] = await api.sql.unsafe(
    `select ${column}::text as stored, $1::text::${types[column]}::text as wanted from samples where id = ${id}`,
    [literal],
  );
  expect(stored).toBe(wanted);
}

test.each([
  ['price', 'B88=', decimal('2'), '19.99'],
  ['price', '+w==', decimal('2'), '-0.05'],
  ['price', 'AIA=', decimal('0'), '128'],
  ['price', 'DA==', decimal('-2'), '1200'],
  ['price', 19.99, decimal('2'), '19.99'],
  ['price', '19.99', { type: 'string' }, '19.99'],
  ['price', '19.99', undefined, '19.99'],
  ['price', null, decimal('2'), null],
  ['flag', true, { type: 'boolean' }, '1'],
  ['flags', 'AQE=', { type: 'bytes', name: 'io.debezium.data.Bits' }, '0100000001'],
  ['flags', 'BQ==', undefined, '0000000101'],
  ['flags', '', undefined, '0000000000'],
  ['count', 'BLA=', decimal('2'), '12'],
  ['amount', '1234', undefined, '1234'],
  ['amount', { scale: 3, value: 'B88=' }, undefined, '1.999'],
  [
    'amount',
    { scale: 1, value: 'AQAAAAAAAAAA' },
    { name: 'io.debezium.data.VariableScaleDecimal' },
    '1844674407370955161.6',
  ],
  ['big', exact('9007199254740993'), { type: 'int64' }, '9007199254740993'],
  ['day', 20454, time('Date'), '2026-01-01'],
  ['day', -1, { name: 'org.apache.kafka.connect.data.Date' }, '1969-12-31'],
  ['day', 20454, undefined, '2026-01-01'],
  ['day', -2147472692, time('Date'), 'infinity'],
  ['day', '2017-09-15Z', time('IsoDate'), '2017-09-15'],
  ['days', [0, 1], { type: 'array', items: time('Date') }, '{1970-01-01,1970-01-02}'],
  ['local', 1529507596945104, time('MicroTimestamp'), '2018-06-20 15:13:16.945104'],
  ['local', 1529507596945104, undefined, '2018-06-20 15:13:16.945104'],
  ['local', 1529507596945, time('Timestamp'), '2018-06-20 15:13:16.945'],
  ['local', exact('1529507596945104000'), time('NanoTimestamp'), '2018-06-20 15:13:16.945104'],
  ['local', -1, time('MicroTimestamp'), '1969-12-31 23:59:59.999999'],
  ['local', exact('253402300799999999'), undefined, '9999-12-31 23:59:59.999999'],
  ['local', exact('9223372036825200000'), time('MicroTimestamp'), 'infinity'],
  ['local', exact('-9223372036832400000'), undefined, '-infinity'],
  ['local', '2019-07-09T02:28:57.123456Z', undefined, '2019-07-09 02:28:57.123456'],
  ['millis', 1529507596945, undefined, '2018-06-20 15:13:16.945'],
  ['instant', '2026-03-01T08:00:00.000001Z', time('ZonedTimestamp'), '2026-03-01 08:00:00.000001Z'],
  ['instant', 1529507596945104, time('MicroTimestamp'), '2018-06-20 15:13:16.945104Z'],
  ['clock', 3723000004, time('MicroTime'), '01:02:03.000004'],
  ['clock', 3723004, time('Time'), '01:02:03.004'],
  ['clock', 86400000000, undefined, '24:00:00'],
  ['span', 5400000001, time('MicroDuration'), '01:30:00.000001'],
  ['span', 'P1Y2M3DT4H5M6.78S', time('Interval'), '1 year 2 months 3 days 04:05:06.78'],
  ['doc', '{"n": 9007199254740993, "m": 1.50}', json, '{"n": 9007199254740993, "m": 1.50}'],
  ['doc', '"text"', undefined, '"text"'],
  ['docs', ['{"a":1}'], { type: 'array', items: json }, '{"{\\"a\\":1}"}'],
  ['note', '{"a":1}', json, '{"a":1}'],
  ['bytes', 'AP8=', { type: 'bytes' }, '\\x00ff'],
])('%s reads %j as %j says', async (column, value, schema, literal) => {
  expect(await send(column, [value], schema)).toMatchObject({ outcome: 'CREATED' });
  await expectStored(column, literal);
});

test.each([
  ['price', 'B88=', undefined, /scale is only in the schema/],
  ['price', '1234', undefined, /scale is only in the schema/],
  ['price', 'B88=', decimal('3'), /at most 2 decimal places/],
  ['price', 'B88=', decimal(undefined), /with its scale/],
  ['price', '!', decimal('2'), /Base64/],
  ['local', 1529507596945, undefined, /milliseconds or microseconds/],
  ['millis', 1529507596945104, undefined, /at most 3 decimal places/],
  ['day', 3000000, time('Date'), /outside the years/],
  ['day', 20454, { type: 'int32' }, /must be a date/],
  ['clock', -1, time('MicroTime'), /not a time of day/],
  ['doc', '{', json, /holds JSON/],
  ['bytes', 'deadbeef', { type: 'string' }, /binary\.handling\.mode/],
  ['note', 'AQ==', { type: 'bytes', name: 'io.debezium.data.Bits' }, /bit string/],
])('%s refuses %j under %j', async (field, value, schema, cause) => {
  const { error } = await send(field, [value], schema);
  expect(error).toMatchObject({ code: 'INVALID_INPUT', field, message: expect.stringMatching(cause) });
});

test.each([
  ['note', 'long', PLACEHOLDER],
  ['doc', '{"a":1}', PLACEHOLDER],
  ['bytes', 'AP8=', btoa(PLACEHOLDER)],
  ['notes', ['long'], [PLACEHOLDER]],
  ['counts', [1], [...Buffer.from(PLACEHOLDER)]],
  ['ids', [], ['b68a35a7-17ad-35b3-af2a-ae46edb4545a']],
])('an unavailable %s keeps what is stored', async (column, value, placeholder) => {
  expect(await send(column, [value, placeholder])).toMatchObject({ outcome: 'UNCHANGED' });
});

test("a resource's own strategies do not merge one state into the next", async () => {
  await send('count', [5, 7]);
  await expectStored('count', '7');
  await send('doc', ['{"a":1}', '{"b":2}']);
  await expectStored('doc', '{"b":2}');
});
