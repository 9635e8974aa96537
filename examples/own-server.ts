// Upserts in your own schema and server: CLERK_TOKEN=… npx jiti examples/own-server.ts
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import SchemaBuilder from '@pothos/core';
import { createYoga } from 'graphql-yoga';
import { addUpsertFields, createUpsertql, useUpsertql } from 'upsertql';
import { customerResource, orderResource } from './shop.ts';

interface Context {
  readonly user?: { readonly id: string; readonly roles: string[] };
}

/** Stands for your own sign-in. */
function contextOf(request: Request): Context {
  const token = process.env.CLERK_TOKEN;
  const isClerk = token && request.headers.get('authorization') === `Bearer ${token}`;
  return isClerk ? { user: { id: 'clerk-1', roles: ['clerk'] } } : {};
}

const builder = new SchemaBuilder<{ Context: Context }>({});
builder.queryType({
  fields: (field) => ({ me: field.string({ resolve: (_root, _args, { user }) => user?.id }) }),
});

const upsertql = createUpsertql({ resources: [customerResource, orderResource] });
addUpsertFields(builder, upsertql, { caller: ({ user }) => user });
await upsertql.ready();

const yoga = createYoga({
  schema: builder.toSchema(),
  context: ({ request }) => contextOf(request),
  plugins: [useUpsertql()],
  // Yoga's default allows any origin, with cookies.
  cors: false,
});
const server = createServer(yoga).listen(Number(process.env.PORT ?? 4000), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`);
});
process.once('SIGTERM', () => server.close(() => upsertql.close()));
