import { expect, test } from 'vitest';
import { useServer } from '../support/server.ts';

const api = useServer();

test('an event that is sent again is the same event, with the new amount and the tag', async () => {
  const events = api
    .asRole('writer')
    .of('Event', 'id eventTime amount tags senderInstrument { instrumentId }');
  const transaction = {
    eventType: 'TRANSACTION',
    eventTime: '2021-06-08T09:36:51Z',
    senderInstrument: { where: { instrumentId: 'instrument-100' }, data: {} },
  };

  const first = await events.upsert({ eventId: 'event1000' }, { ...transaction, amount: 15000 });
  const second = await events.upsert(
    { eventId: 'event1000' },
    { ...transaction, amount: 25000, tags: ['suspicious:new_account'] },
  );

  expect(first).toMatchObject({ created: true, node: { amount: '15000', tags: [] } });
  expect(second).toEqual({
    created: false,
    outcome: 'UPDATED',
    changedFields: ['amount', 'tags'],
    node: {
      id: first.node.id,
      eventTime: '2021-06-08T09:36:51Z',
      amount: '25000',
      tags: ['suspicious:new_account'],
      senderInstrument: { instrumentId: 'instrument-100' },
    },
  });
});
