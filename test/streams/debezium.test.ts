import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { debeziumSink } from '../../src/ingest/streams/debezium/debezium-sink.ts';
import { ExactNumber } from '../../src/values/exact-json.ts';
import { useServer } from '../support/server.ts';
import { event, outcomesOf, targetOf, writeAll } from './events.ts';

const api = useServer();
const write = (events, { resource = 'Product', tenant, ...options } = {}) =>
  writeAll(debeziumSink(targetOf(api, resource, tenant), options), events);
const apply = async (events, options?) => outcomesOf(await write(events, options));
const stored = async (sku) => (await api.sql`select * from products where sku = ${sku}`)[0];
const named = (op, lsn, sku, name, more?) => event(op, lsn, { sku, name }, more);
const sequence = (...lsns) => ({ sequence: JSON.stringify(lsns.map((lsn) => lsn && String(lsn))) });

describe('operations', () => {
  test('r, c and u upsert, replacing lists and documents, and d deletes, all on the record', async () => {
    const outcomes = await apply([
      event('r', 10, { id: 7, sku: 'a', name: 'Kettle', tags: ['x', 'y'], attributes: '{"a":1}' }),
      event('c', 11, { id: 8, sku: 'b', name: 'Mug' }),
      event('u', 12, { id: 7, sku: 'a', name: 'Kettle', tags: ['z'], attributes: '{"b":2}', version: 40 }),
      event('d', 13, { id: 8, sku: 'b', name: '' }),
      event('d', 14, { sku: 'never there' }),
    ]);

    expect(outcomes).toEqual(['CREATED', 'CREATED', 'UPDATED', 'DELETED', 'SKIPPED']);
    const { tags, attributes, version } = await stored('a');
    expect({ tags, attributes, version }).toEqual({ tags: ['z'], attributes: { b: 2 }, version: 2 });
    expect(await stored('b')).toBeUndefined();
    const history = await api.sql`select operation from upsertql.changes where actor = 'stream' order by id`;
    expect(history.map(({ operation }) => operation)).toEqual(['CREATE', 'CREATE', 'UPDATE', 'DELETE']);
  });

  test.each([
    '',
    'null',
    'default',
    '{"schema":null,"payload":null}',
    '{"ts_ms":1}',
    '{"status":"BEGIN","id":"5:6","event_count":null}',
    '{"op":"m","source":{"lsn":1},"message":{}}',
  ])('%j passes', async (body) => expect(await apply([body])).toEqual(['SKIPPED']));

  test.each([
    ['{"op":', /not one whole JSON value/],
    [Buffer.from([0x22, 0xff, 0x22]), /UTF-8/],
    ['{"sku":"flat","name":"x"}', /flattens/],
    [event('t', 1, null), /truncated/],
    [event('x', 1, {}), /op must be/],
    [event('c', 1, null), /after must hold/],
    [named('c', null, 'bad', 'x'), /source\.lsn/],
    [event('c', 1, { name: 'x' }), /has no sku/],
    [event('c', 1, { sku: 'bad', name: 'x', colour: 'red' }), /"colour" is no field of Product/],
    [event('c', 1, { sku: 'bad', name: 'x', Name: 'y' }), /Two columns/],
    [event('c', 1, { sku: 'bad', name: 'x', tenant: 'other' }), /tenant "other"/],
    [event('d', 1, { id: 1, sku: '' }), /REPLICA IDENTITY/],
    [event('d', 1, { id: 1, sku: null }), /REPLICA IDENTITY/],
    [event('d', 1, null), /REPLICA IDENTITY/],
  ])('refusal %# names its cause', async (body, cause) => {
    expect((await write([body]))[0].error.message).toMatch(cause);
    expect(await stored('bad')).toBeUndefined();
  });

  test('an update of the key renames the row, and a replay does not bring the old key back', async () => {
    const events = [
      named('c', 1, 'old', 'x'),
      named('u', 2, 'new', '__debezium_unavailable_value', { before: { sku: 'old' } }),
    ];
    await apply(events.slice(0, 1));
    const { id } = await stored('old');

    expect(await apply([...events, ...events])).toEqual(['STALE', 'UPDATED', 'STALE', 'STALE']);
    expect(await stored('new')).toMatchObject({ id, name: 'x' });
    expect(await stored('old')).toBeUndefined();
  });

  test('a delete that is refused does not stop its neighbours', async () => {
    await apply([event('c', 1, { entity_id: 'owner', entity_type: 'USER' })], { resource: 'Entity' });
    await api.admin
      .of('Instrument')
      .upsert({ instrumentId: 'card' }, { owner: { where: { entityId: 'owner' } } });
    const events = [
      event('d', 2, { entity_id: 'owner' }),
      event('c', 3, { entity_id: 'next', entity_type: 'USER' }),
    ];

    expect(await apply(events, { resource: 'Entity' })).toEqual(['CONFLICT', 'CREATED']);
  });

  test('--key, --map and --ignore lay another table over ours', async () => {
    const options = { resource: 'Entity', key: 'email', map: [['ref', 'entity_id']], ignore: ['Notes'] };
    const row = { ref: 'mapped', entity_type: 'USER', notes: 'x' };
    const events = [
      event('c', 5, { ...row, email: 'A@x.test' }),
      event('u', 4, { ...row, email: 'a@x.test' }),
    ];

    expect(await apply(events, options)).toEqual(['CREATED', 'STALE']);
    expect(() => write([], { key: 'id' })).toThrow(/--key must name .*: sku\./);
    expect(() => write([], { map: [['a', 'version']] })).toThrow(/--map names "version"/);
  });
});

describe('order', () => {
  test('an LSN orders one row, not the stream, and has 64 bits', async () => {
    const [low, high] = ['9007199254740992', '9007199254740993'].map((digits) => new ExactNumber(digits));
    const events = [named('c', low, 'o1', 'x'), named('c', 5, 'o2', 'x'), named('u', high, 'o1', 'y')];

    expect(await apply(events)).toEqual(['CREATED', 'CREATED', 'UPDATED']);
  });

  test('a deleted row stays deleted, and only a hash of its key is kept', async () => {
    const create = named('c', 1, 'gone', 'x');
    await apply([create, event('d', 2, { sku: 'gone' })], { tenant: 'hashed' });

    expect(await apply([create, named('r', 2, 'gone', 'x')], { tenant: 'hashed' })).toEqual([
      'STALE',
      'STALE',
    ]);
    // Stored hashes outlive releases, so how they are made must not change.
    const positions = await api.sql`
      select key_hash = rtrim(translate(encode(sha256('[["sku","gone"]]'), 'base64'), '+/', '-_'), '=') as hashed
      from upsertql.stream_positions where tenant = 'hashed'`;
    expect(positions).toEqual([{ hashed: true }]);
    expect(await apply([create], { tenant: 'another' })).toEqual(['CREATED']);
    expect(await apply([named('c', 3, 'gone', 'x')], { tenant: 'hashed' })).toEqual(['CREATED']);
  });

  test("a change of the source's primary key is a delete and a create with one LSN", async () => {
    const events = [named('c', 1, 'pk', 'x'), event('d', 2, { sku: 'pk' }), named('c', 2, 'pk', 'y')];

    expect(await apply([...events, ...events])).toEqual([
      'CREATED',
      'DELETED',
      'CREATED',
      'STALE',
      'STALE',
      'STALE',
    ]);
  });

  test.each([
    ['at the same LSN', 100, {}, 'UPDATED'],
    ['from before it', 90, {}, 'STALE'],
    ['committed before it', 90, sequence(80, 90), 'STALE'],
    ['that was open at the time', 90, sequence(120, 90), 'UPDATED'],
    ['that was open and is the first to commit', 90, sequence(null, 90), 'UPDATED'],
  ])('after a snapshot, a change %s', async (sku, lsn, source, outcome) => {
    const events = [named('r', 100, sku, 'read'), named('u', lsn, sku, 'changed', { source })];

    expect(await apply([...events, ...events])).toEqual(['CREATED', outcome, 'STALE', 'STALE']);
  });

  test('an incremental snapshot is placed by its sequence', async () => {
    const read = named('r', null, 'inc', 'read', { source: sequence(40, 50) });
    const events = [named('c', 1, 'inc', 'x'), read, named('u', 60, 'inc', 'y'), read];

    expect(await apply(events)).toEqual(['CREATED', 'UPDATED', 'UPDATED', 'STALE']);
  });

  test('an event that fails moves no position', async () => {
    const stock = (lsn, stock) => event('u', lsn, { sku: 'f', name: 'x', stock });

    expect(await apply([stock(9, -1), stock(8, 1), stock(9, 2)])).toEqual([
      'INVALID_INPUT',
      'CREATED',
      'UPDATED',
    ]);
  });

  test('a write is not kept without its position', async () => {
    await api.sql`alter table upsertql.stream_positions add constraint no_13 check (change_lsn <> 13) not valid`;
    const results = await write([
      named('c', 12, 't1', 'x'),
      named('c', 13, 't2', 'x'),
      named('c', 14, 't3', 'x'),
    ]);
    await api.sql`alter table upsertql.stream_positions drop constraint no_13`;

    expect(results.map(({ outcome }) => outcome)).toEqual(['CREATED', 'FAILED', 'CREATED']);
    expect(await stored('t2')).toBeUndefined();
  });

  test('two streams at once, in any order and with any repeats, end as the source did', async () => {
    const change = fc.record({ sku: fc.constantFrom('p', 'q', 'r'), op: fc.constantFrom('u', 'u', 'd') });
    const replays = fc.array(fc.nat(), { maxLength: 15 });
    let round = 0;
    const property = async (changes, first, second) => {
      const tenant = `round ${round++}`;
      const events = changes.map(({ sku, op }, lsn) => named(op, lsn, sku, `v${lsn}`));
      const picked = (numbers) => numbers.map((number) => events[number % events.length]);
      await Promise.all([
        apply([...picked(first), ...events], { tenant }),
        apply(picked(second), { tenant }),
      ]);

      const last = new Map(changes.map(({ sku, op }, lsn) => [sku, op === 'u' && `v${lsn}`]));
      const rows = await api.sql`select sku, name from products where tenant = ${tenant}`.values();
      expect(new Map(rows)).toEqual(new Map([...last].filter(([, name]) => name)));
    };
    await fc.assert(fc.asyncProperty(fc.array(change, { minLength: 1 }), replays, replays, property), {
      numRuns: 25,
    });
  });
});
