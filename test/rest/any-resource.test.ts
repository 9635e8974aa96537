import { Validator } from '@seriousme/openapi-schema-validator';
import { expect, test } from 'vitest';
import { useServer } from '../support/server.ts';
import { MERGE_PATCH, restClient } from './client.ts';
import { config, ddl } from './model.ts';

const api = useServer({ config, ddl });
const rest = restClient(api);

test('a composite primary key has the id that GraphQL gives it', async () => {
  const { headers, body } = await rest.upsert('orderLines?order=1&line=2', { amount: '5' });
  const node = await api.admin.of('OrderLine', 'id order line').find({ id: body.id });
  expect(node).toEqual({ id: body.id, order: '1', line: 2 });
  expect((await rest.patch(headers.location, { amount: '6' })).body).toMatchObject({ ...node, amount: '6' });
  expect((await rest.delete(headers.location)).status).toBe(204);
  expect((await rest.get('orderLines/nonsense')).body).toMatchObject({ status: 400, field: 'id' });
});

test('no number is rounded, in a key, a column or a document', async () => {
  const data = '{"amount":0.12345678901234567890123,"details":{"n":9007199254740993}}';
  expect((await rest.put('orderLines?order=9007199254740992&line=1', {})).status).toBe(201);
  const { status, text } = await rest.put('orderLines?order=9007199254740993&line=1', data);
  expect(status).toBe(201);
  expect(text).toContain('"order":"9007199254740993","line":1,"amount":"0.12345678901234567890123"');
  expect(text).toContain('"details":{"n":9007199254740993}');

  const batch = `[{"where":{"order":9007199254740993,"line":1},"data":{"details":{"m":1}}}]`;
  expect((await rest.post('orderLines/batch?merge.json=deep', batch)).text).toContain('"n":9007199254740993');
  expect((await rest.put('orderLines?order=1&line=1.00000000000000000001', {})).body).toMatchObject({
    status: 400,
    field: 'line',
  });
});

test('without a version there is no ETag, but * still works', async () => {
  const path = 'orderLines?order=2&line=1';
  const created = await rest.put(path, {}, { 'if-none-match': '*' });
  expect([created.status, created.headers.etag]).toEqual([201, undefined]);
  expect((await rest.put(path, {}, { 'if-none-match': '*' })).status).toBe(412);
  expect((await rest.put(path, {}, { 'if-match': '*' })).status).toBe(200);
  expect((await rest.put(path, {}, { 'if-match': '"1"' })).body).toMatchObject({
    status: 412,
    detail: expect.stringContaining('no version column'),
  });
});

test("PATCH follows the resource's strategies, and PUT and a merge patch set what they send", async () => {
  const path = 'orderLines?order=3&line=1';
  await rest.patch(path, { count: 2 });
  expect((await rest.patch(path, { count: 2 })).body.count).toBe(4);
  expect((await rest.patch(path, { count: 3 }, MERGE_PATCH)).body.count).toBe(3);
  expect((await rest.put(path, { count: 1 })).body.count).toBe(1);

  await rest.put('pages?slug=kept', { author: 'first' });
  expect((await rest.put('pages?slug=kept', { author: 'second' })).body.author).toBe('first');
  expect((await rest.patch('pages?slug=kept', { author: 'second' }, MERGE_PATCH)).body.author).toBe('first');
});

test.each(['a/b?c#d', 'x "y", z+\r\n%41', '日本語', 'batch', '..', '.', '', '語'.repeat(666)])(
  'the natural key %# has a Location and an ETag that work',
  async (slug) => {
    const { status, headers } = await rest.upsert(`pages?${new URLSearchParams({ slug })}`, {});
    expect(status).toBe(201);
    const { body } = await rest.patch(headers.location, { title: 'Found' }, { 'if-match': headers.etag });
    expect(body).toMatchObject({ id: slug, slug, title: 'Found' });
  },
);

test('the ETag of a deleted row does not fit a new one with the same natural key', async () => {
  const { etag } = (await rest.put('pages?slug=again', {})).headers;
  await rest.delete('pages/again');
  await rest.put('pages?slug=again', {});
  expect((await rest.put('pages/again', {}, { 'if-match': etag })).status).toBe(412);
});

test('a key may hold a null, a date, a boolean, a list, or a field named like a flag', async () => {
  const key = 'rates?day=2026-03-01&dryRun=true';
  expect((await rest.put(`${key}&region.null=true&merge.dryRun=true`, {})).status).toBe(201);
  const { status, body } = await rest.put(`${key}&region.null=true`, { steps: [1, 2] });
  expect([status, body]).toMatchObject([201, { day: '2026-03-01', region: null, dryRun: true }]);
  expect((await rest.put(`${key}&region=null`, {})).body.region).toBe('null');
  for (const path of ['rates?steps=[1,2]', `rates/${body.id}`, `rates?id=${body.id}`])
    expect((await rest.get(path)).body).toEqual(body);
  expect((await rest.get(key)).body.detail).toContain('For null, send region.null=true.');
});

test('a caller who may write but not read learns only the outcome', async () => {
  const voter = restClient(api, api.asRole('voter'));
  for (const expected of [201, 200]) {
    const { status, text, headers } = await voter.upsert('ballots?voter=v', { choice: String(expected) });
    expect([status, text, headers.location, headers.etag]).toEqual([expected, '', undefined, undefined]);
  }
  const { body } = await voter.post('ballots/batch', [{ where: { voter: 'v' }, data: { choice: 'last' } }]);
  expect(body.results).toMatchObject([{ outcome: 'UPDATED', changedFields: [], node: null }]);
  expect((await rest.get('ballots?voter=v')).body).toMatchObject({ choice: 'last', version: 3 });
});

test('the OpenAPI document is valid, and follows the resources', async () => {
  const { body } = await rest.get('/openapi.json');
  expect(await new Validator().validate(structuredClone(body))).toEqual({ valid: true });
  const names = (path) => body.paths[path].parameters.map(({ name }) => name);
  expect(names('/rest/orderLines')).toEqual(['id', 'order', 'line']);
  expect(names('/rest/rates')).toEqual(['id', 'steps', 'day', 'region', 'region.null', 'dryRun']);
  expect(Object.keys(body.paths['/rest/ballots/{id}'])).toEqual(['parameters', 'get', 'patch', 'put']);
});
