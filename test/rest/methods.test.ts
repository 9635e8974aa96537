import { describe, expect, test } from 'vitest';
import { useServer } from '../support/server.ts';
import { MERGE_PATCH, restClient } from './client.ts';

const api = useServer({ env: { UPSERTQL_CORS_ORIGINS: 'https://app.example' } });
const rest = restClient(api);
const flight = (carrier, time = '2026-03-01T08:00:00Z') =>
  `flights?carrier=${carrier}&origin=JFK&destination=LAX&scheduledAt=${time}`;

describe('methods', () => {
  test.each([
    ['UPSERT', {}, 303, 5],
    ['POST', { 'x-http-method-override': 'UPSERT' }, 303, 5],
    ['PATCH', {}, 200, 5],
    ['PUT', {}, 200, null],
  ])('%s creates, and then writes to the same row', async (method, headers, status, number) => {
    const created = await rest.send(method)(flight(method), { number: 5, gate: 'A1' }, headers);
    const location = `/rest/flights/${created.body.id}`;
    expect(created).toMatchObject({
      status: 201,
      headers: { location, 'upsert-outcome': 'CREATED', etag: `"${created.body.id}.1"` },
      body: { carrier: method, number: 5, gate: 'A1', cancelled: false, version: 1 },
    });
    expect(created.body).not.toHaveProperty('tenant');

    const updated = await rest.send(method)(flight(method), { gate: 'B2' }, headers);
    const { body: stored } = await rest.get(location);
    expect(stored).toMatchObject({ number, gate: 'B2', version: 2 });
    expect(updated).toMatchObject({ status, headers: { 'upsert-outcome': 'UPDATED' } });
    expect([updated.headers.location, updated.body]).toEqual(
      status === 303 ? [location, undefined] : [undefined, stored],
    );
  });

  test('all but UPSERT work by id, which never creates', async () => {
    const { location } = (await rest.put(flight('ID'), { number: 1 })).headers;
    expect((await rest.patch(location, { carrier: 'ID2' })).body).toMatchObject({
      carrier: 'ID2',
      number: 1,
    });
    expect((await rest.put(location, { gate: 'C' })).body).toMatchObject({ gate: 'C', number: null });
    expect(await rest.send('HEAD')(location)).toMatchObject({ status: 200, text: '' });
    expect(await rest.upsert(location, { gate: 'D' })).toMatchObject({
      status: 405,
      headers: { allow: 'GET, HEAD, PUT, PATCH, DELETE, OPTIONS' },
    });
    expect((await rest.delete(location)).status).toBe(204);
    for (const gone of [rest.get(location), rest.delete(location), rest.put(location, {})])
      expect(await gone).toMatchObject({ status: 404, body: { code: 'NOT_FOUND' } });
  });

  test('GET and DELETE work by any key', async () => {
    const { body } = await rest.put('airports?icao=KJFK', { iata: 'JFK', name: 'Kennedy' });
    expect(await rest.get('airports?iata=JFK')).toMatchObject({
      body,
      headers: { 'cache-control': 'no-store' },
    });
    expect((await rest.delete('airports?iata=JFK&dryRun=true')).status).toBe(204);
    expect((await rest.delete('airports?iata=JFK')).status).toBe(204);
    expect((await rest.get('airports?icao=KJFK')).status).toBe(404);
  });

  test('erasing works on a row that is already deleted', async () => {
    await rest.put('products?sku=private', { name: 'A secret' });
    await rest.delete('products?sku=private');
    const mentions = () => api.sql`select from upsertql.changes where fields::text like '%A secret%'`;
    expect(await mentions()).toHaveLength(2);
    expect((await rest.delete('products?sku=private&erase=true')).status).toBe(204);
    expect((await rest.delete('products?sku=never&erase=true')).status).toBe(404);
    expect(await mentions()).toHaveLength(0);
  });

  test('return=minimal leaves the row out', async () => {
    for (const status of [201, 200]) {
      expect(await rest.patch(flight('MIN'), {}, { prefer: 'wait=5, return=minimal' })).toMatchObject({
        status,
        text: '',
        headers: { 'preference-applied': 'return=minimal', etag: expect.any(String) },
      });
    }
  });

  test('a browser on a listed origin may send UPSERT and read the headers', async () => {
    const origin = 'https://app.example';
    const preflight = await rest.send('OPTIONS')(flight('WEB'), undefined, { origin });
    expect(preflight.headers['access-control-allow-methods']).toContain('UPSERT');
    const { headers } = await rest.upsert(flight('WEB'), {}, { origin });
    expect(headers['access-control-expose-headers']).toMatch(/ETag, Location.*Upsert-Outcome/);
  });
});

describe('keys', () => {
  test('an offset names the same instant whether or not its + is escaped', async () => {
    const { body } = await rest.patch(flight('TZ'), {});
    for (const time of [
      '2026-03-01T09:00:00+01:00',
      '2026-03-01T09:00:00%2B01:00',
      '2026-03-01T13:30:00.000+05:30',
    ])
      expect((await rest.get(flight('TZ', time))).body).toEqual(body);
  });

  test('text is decoded as a form is, and normalised', async () => {
    const sku = 'a b+c&d=e/é%';
    const { body } = await rest.put(`products?${new URLSearchParams({ sku })}`, { name: 'Odd' });
    expect(body.sku).toBe(sku);
    await rest.put('entities?entityId=e', { entityType: 'USER', email: 'a+b@x.test' });
    expect((await rest.get('entities?email=A%2BB@X.test')).body.entityId).toBe('e');
  });
});

describe('merge options', () => {
  const start = { name: 'Kettle', stock: 5, tags: ['a'], attributes: { size: { w: 1, h: 2 }, l: [1, 2] } };
  const sent = { stock: 2, tags: ['b'], attributes: { size: { w: null }, l: [3] } };
  const patched = { size: { h: 2 }, l: [3] };

  test.each([
    ['', {}, { ...sent, tags: ['a', 'b'] }],
    ['&merge.lists=replace&merge.fields.stock=increment', {}, { ...sent, stock: 7 }],
    [
      '&merge.json=DEEP',
      {},
      { stock: 2, tags: ['a', 'b'], attributes: { size: { w: null, h: 2 }, l: [3, 2] } },
    ],
    ['', MERGE_PATCH, { ...sent, attributes: patched }],
    [
      '&merge.lists=union&merge.fields.stock=max',
      MERGE_PATCH,
      { stock: 5, tags: ['a', 'b'], attributes: patched },
    ],
  ])('PATCH with "%s" and %j', async (query, headers, expected) => {
    await rest.put('products?sku=merged', start);
    const { stock, tags, attributes } = (await rest.patch(`products?sku=merged${query}`, sent, headers)).body;
    expect({ stock, tags, attributes }).toEqual(expected);
  });

  test('the outcome of a write that changes nothing is in a header', async () => {
    const answer = async (query, data) => {
      const { status, headers } = await rest.patch(`${flight('OUT')}&${query}`, data);
      return [status, headers['upsert-outcome']];
    };
    const [early, late] = [{ reportedAt: '2026-03-01T06:00:00Z' }, { reportedAt: '2026-03-01T07:00:00Z' }];
    expect(await answer('merge.onMissing=skip', late)).toEqual([204, 'SKIPPED']);
    expect(await answer('dryRun=true', late)).toEqual([201, 'CREATED']);
    expect(await answer('merge.ifVersion=0', late)).toEqual([201, 'CREATED']);
    expect(await answer('merge.ifVersion=1', late)).toEqual([200, 'UNCHANGED']);
    expect(await answer('merge.ifNewer=reportedAt', early)).toEqual([200, 'STALE']);
    expect(await answer('merge.onConflict=skip', early)).toEqual([200, 'SKIPPED']);
    expect(await answer('merge.onConflict=fail', early)).toEqual([409, undefined]);
    expect(await answer('merge.ifVersion=2', early)).toEqual([412, undefined]);
  });
});

describe('bad requests', () => {
  test('are RFC 9457 problem documents', async () => {
    const { status, headers, body } = await rest.upsert('flights?carrier=AA&origin=JFK', {});
    expect([status, headers['content-type']]).toEqual([400, 'application/problem+json']);
    expect(body).toEqual({
      title: 'Bad Request',
      status: 400,
      detail:
        'The query string must give exactly one key of Flight (id; carrier + origin + destination + scheduledAt), but gives carrier + origin.',
      code: 'INVALID_INPUT',
      field: 'where',
    });
  });

  test.each([
    ['airports?icao=A&iata=B', {}, 'where', '(id; icao; iata), but gives icao + iata'],
    ['products?sku=x&name=y', {}, 'name', 'Use one of id, sku, dryRun, merge.onConflict'],
    ['products?sku=x&merge.list=replace', {}, 'merge.list', 'merge.lists'],
    ['products?sku=x&merge.fields.stok=max', {}, 'merge.fields.stok', 'merge.fields.stock'],
    ['products?sku=x&merge.lists=append', {}, 'lists', 'UNION'],
    ['products?sku=x&merge.ifVersion=1.5', {}, 'ifVersion', 'whole number'],
    ['products?sku=x&dryRun', {}, 'dryRun', 'true or false'],
    ['products?sku=x&sku=y', {}, 'sku', 'twice'],
    ['products?sku=%E9', {}, 'sku', 'percent-encoded UTF-8'],
    ['products?sku=%00', {}, 'sku', 'U+0000'],
    ['products/7', {}, 'id', 'UUID'],
    [flight('AA', '2026-03-01T08:00:00'), {}, 'scheduledAt', 'offset'],
    ['products?sku=x', { nam: 'y' }, 'nam', 'Use one of sku, name, price'],
    ['products?sku=x', { sku: 'y' }, 'sku', 'contradicts'],
    ['products?sku=x', {}, 'name', 'required'],
    ['products?sku=x', [], 'data', 'must be an object'],
    ['products?sku=x', '{"name":', undefined, 'not valid JSON'],
    ['products?sku=x', '', undefined, 'send {}'],
  ])('PATCH %s with %j is a 400', async (path, data, field, detail) => {
    const { status, body } = await rest.patch(path, data);
    expect([status, body.code, body.field]).toEqual([400, 'INVALID_INPUT', field]);
    expect(body.detail).toContain(detail);
  });

  test.each([
    ['GET', 'planes?a=1', {}, 404, '/rest/flights'],
    ['GET', 'flights/a/b', {}, 404, '/rest/flights'],
    ['POST', 'products?sku=x', {}, 405, 'X-HTTP-Method-Override: UPSERT'],
    ['POST', 'products?sku=x', { 'x-http-method-override': 'DELETE' }, 400, 'can only be UPSERT'],
    ['PATCH', 'products?sku=x', { 'content-type': 'text/plain' }, 415, 'application/json'],
    ['PUT', 'products?sku=x', MERGE_PATCH, 415, 'application/json'],
    ['PUT', 'products?sku=x', { 'if-match': 'unquoted' }, 400, 'double quotes'],
    ['PUT', 'products?sku=x', { authorization: 'Bearer wrong' }, 401, ''],
  ])('%s %s with %j is a %i', async (method, path, headers, status, detail) => {
    const answer = await rest.send(method)(path, method === 'GET' ? undefined : { name: 'x' }, headers);
    expect(answer).toMatchObject({ status, body: { status, detail: expect.stringContaining(detail) } });
    expect(await api.sql`select from products where sku = 'x'`).toHaveLength(0);
  });

  test('a byte order mark and a charset are no fault', async () => {
    const headers = { 'content-type': 'Application/JSON; charset=utf-8' };
    expect((await rest.put('products?sku=bom', '\uFEFF{"name":"é"}', headers)).body.name).toBe('é');
  });
});
