// An upsert inside your own Drizzle transaction: npx jiti examples/direct-calls.ts
import { drizzle } from 'drizzle-orm/postgres-js';
import { createUpsertql, reference } from 'upsertql';
import { customerResource, orderResource, outbox } from './shop.ts';

const db = drizzle(process.env.DATABASE_URL ?? '');
const upsertql = createUpsertql({ resources: [customerResource, orderResource] });
const caller = { id: 'checkout', roles: ['clerk'] };

// The order, its customer and the message are kept together, or not at all.
await db.transaction(async (transaction) => {
  const customerId = reference(customerResource, {
    where: { email: 'ada@example.test' },
    data: { name: 'Ada' },
  });
  const { created, outcome, node } = await upsertql.upsert(
    orderResource,
    { where: { number: 'A-1001' }, data: { customerId, total: '19.90', tags: ['gift'] } },
    { caller, transaction },
  );
  if (created) await transaction.insert(outbox).values({ message: `Confirm order ${node?.number}` });
  console.log(outcome, node?.number, node?.total);
});

await upsertql.close();
await db.$client.end();
