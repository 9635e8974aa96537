import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { expect, test } from 'vitest';
import { useServer } from '../support/server.ts';

const api = useServer();
const events = api.admin.of(
  'Event',
  'version sender { entityId loginCount } receiver { entityId } senderInstrument { owner { entityId } }',
);
const entities = api.admin.of('Entity', 'name');
const action = { eventType: 'ACTION', eventTime: '2026-01-01T00:00:00Z' };
const user = (entityId, data = {}) => ({ where: { entityId }, data: { entityType: 'USER', ...data } });
const login = (entityId) => ({
  ...user(entityId, { loginCount: 1 }),
  mergeOptions: { fields: { loginCount: 'INCREMENT' } },
});

test('a reference with data is upserted, at any depth', async () => {
  const senderInstrument = { where: { instrumentId: 'card' }, data: { owner: user('owner') } };
  const { node, changedFields } = await events.upsert(
    { eventId: 'deep' },
    { ...action, sender: login('deep'), senderInstrument },
  );
  expect(node).toMatchObject({
    sender: { entityId: 'deep', loginCount: 1 },
    senderInstrument: { owner: { entityId: 'owner' } },
  });
  expect(changedFields).toContain('sender');
  expect(await events.upsert({ eventId: 'deep' }, { sender: login('deep') })).toMatchObject({
    outcome: 'UNCHANGED',
    node: { sender: { loginCount: 2 } },
  });
  expect(await events.upsert({ eventId: 'deep' }, { sender: null })).toMatchObject({
    changedFields: ['sender'],
    node: { sender: null },
  });
});

test('a reference with no data must exist, in the same tenant', async () => {
  await api.as({ tenant: 'other' }).of('Entity').upsert({ entityId: 'foreign' }, { entityType: 'USER' });
  const error = await events.refused.upsert(
    { eventId: 'bare' },
    { ...action, sender: { where: { entityId: 'foreign' } } },
  );
  expect(error).toMatchObject({ code: 'NOT_FOUND', field: 'sender.entityId' });
  await entities.upsert({ email: 'known@example.test' }, { entityId: 'known', entityType: 'USER' });
  const { node } = await events.upsert(
    { eventId: 'bare' },
    { ...action, sender: { where: { email: 'KNOWN@example.test' } } },
  );
  expect(node.sender.entityId).toBe('known');
});

test.each([
  ['skipped', {}, { onConflict: 'SKIP' }, 'SKIPPED'],
  ['stale', action, { ifNewer: 'EVENT_TIME' }, 'STALE'],
  ['at another version', {}, { ifVersion: 9 }, 'FAILED'],
  ['invalid', { eventType: 'TRANSACTION' }, {}, 'FAILED'],
  ['failing on another reference', { receiver: { where: { entityId: 'nobody' } } }, {}, 'FAILED'],
  ['ignoring it', {}, { fields: { sender: 'INSERT_ONLY' } }, 'UNCHANGED'],
])('a reference is not written when its parent is %s', async (name, data, mergeOptions, outcome) => {
  await events.upsert({ eventId: name }, action);
  const neighbour = {
    where: { eventId: `beside ${name}` },
    data: { ...action, sender: login(`beside ${name}`) },
  };
  const item = { where: { eventId: name }, data: { ...data, sender: user(name) }, mergeOptions };
  const { results } = await events.batch([item, neighbour], { atomic: false });
  expect(results).toMatchObject([{ outcome }, { outcome: 'CREATED', node: { sender: { loginCount: 1 } } }]);
  expect(await entities.find({ entityId: name })).toBeNull();
});

test('a referenced row is under its own rules', async () => {
  const data = { ...action, sender: user('risky', { riskScore: 1 }) };
  const error = await api.asRole('writer').of('Event').refused.upsert({ eventId: 'rules' }, data);
  expect(error).toMatchObject({ code: 'FORBIDDEN', field: 'sender.riskScore' });
});

test('references are written in the order of the items, whatever their depth', async () => {
  const viaInstrument = {
    where: { instrumentId: 'ordered' },
    data: { owner: user('ordered', { name: 'first' }) },
  };
  await events.batch([
    {
      where: { eventId: 'order 1' },
      data: { ...action, sender: user('someone'), senderInstrument: viaInstrument },
    },
    { where: { eventId: 'order 2' }, data: { ...action, sender: user('ordered', { name: 'second' }) } },
  ]);
  expect(await entities.find({ entityId: 'ordered' })).toEqual({ name: 'second' });
});

test('a dry run shows the referenced rows that it would have written', async () => {
  const { node } = await events.upsert({ eventId: 'dry' }, { ...action, sender: login('dry') }, undefined, {
    dryRun: true,
  });
  expect(node.sender).toEqual({ entityId: 'dry', loginCount: 1 });
  expect(await entities.find({ entityId: 'dry' })).toBeNull();
});

test('deleting a row that others refer to is a CONFLICT', async () => {
  await events.upsert({ eventId: 'holds' }, { ...action, sender: user('held') });
  expect(await entities.refused.remove({ entityId: 'held' })).toMatchObject({ code: 'CONFLICT' });
});

test('a page of events with their senders and histories takes the same few statements at any size', async () => {
  const client = api.as({ tenant: 'paged' });
  await client.of('Event').batch(
    Array.from({ length: 100 }, (_, n) => ({
      where: { eventId: `e${n}` },
      data: { ...action, sender: user(`s${n}`) },
    })),
  );
  const statementsFor = async (first) => {
    let statements = 0;
    const count = () => (statements += 1);
    subscribe('tracing:postgres:query:start', count);
    const page = await client.data(
      `{ events(first: ${first}) { nodes { sender { entityId } history { nodes { version } } } } }`,
    );
    unsubscribe('tracing:postgres:query:start', count);
    expect(new Set(page.nodes.map((node) => node.sender.entityId)).size).toBe(first);
    return statements;
  };
  expect([await statementsFor(2), await statementsFor(100)]).toEqual([3, 3]);
});
