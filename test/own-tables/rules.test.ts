import { sql } from 'drizzle-orm';
import { integer, pgTable, serial, text } from 'drizzle-orm/pg-core';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { defineResource } from '../../src/index.ts';
import { useServer } from '../support/server.ts';

const isOwner = (caller, row) => row.owner === caller.id;
const anyone = () => true;

const notes = defineResource(
  pgTable('notes', {
    id: serial().primaryKey(),
    slug: text().notNull().unique(),
    owner: text().notNull(),
    body: text(),
  }),
  {
    access: { read: isOwner, create: isOwner, update: isOwner, delete: isOwner },
  },
);
const badges = defineResource(
  pgTable('badges', {
    id: serial().primaryKey(),
    code: text().notNull().unique(),
    holder: text(),
    pin: text(),
  }),
  {
    access: { read: anyone, create: ['issuer', 'clerk'], update: ['clerk'] },
    fieldAccess: { code: { update: [] }, pin: { read: (caller, row) => row.holder === caller.id } },
  },
);
const trips = defineResource(
  pgTable('trips', {
    code: text().primaryKey(),
    first: integer(),
    last: integer(),
    log: text(),
    secret: text(),
  }),
  {
    hidden: ['secret'],
    history: false,
    normalize: { code: (code) => code.toUpperCase() },
    merge: { fields: { log: (stored, sent) => (stored ? `${stored}; ${sent}` : sent) } },
    validate: z
      .object({ first: z.number().nullable(), last: z.number().nullable() })
      .refine(({ first, last }) => last === null || last >= first, {
        path: ['last'],
        error: 'it is before first',
      }),
  },
);

const offers = defineResource(
  pgTable('offers', {
    code: text().primaryKey(),
    price: integer(),
    cap: integer(),
    email: text(),
    owner: text().generatedAlwaysAs(sql`lower(email)`),
  }),
  {
    history: false,
    access: { update: isOwner },
    validate: ({ price, cap }) =>
      price > (cap ?? Number.POSITIVE_INFINITY)
        ? { field: cap > 0 ? 'price' : undefined, message: `${price} is too much` }
        : undefined,
  },
);

const api = useServer({
  config: { resources: [notes, badges, trips, offers] },
  ddl: `
    create table notes (id serial primary key, slug text not null unique, owner text not null, body text);
    create table badges (id serial primary key, code text not null unique, holder text, pin text);
    create table offers (code text primary key, price integer, cap integer, email text, owner text generated always as (lower(email)) stored);
    insert into offers values ('a', 999, null, 'Ann');
    create table trips (code text primary key, first integer, last integer, log text, secret text default 'kept')`,
});
const [ann, bo] = ['ann', 'bo'].map((sub) => api.as({ sub, roles: ['clerk'] }));

test("another's row is FORBIDDEN, and nothing of it shows anywhere", async () => {
  await ann.of('Note').upsert({ slug: 'a' }, { owner: 'ann', body: 'private' });
  await bo.of('Note').upsert({ slug: 'b' }, { owner: 'bo' });
  const theirs = bo.of('Note', 'body');

  const refused = await theirs.raw.upsert({ slug: 'a' }, { owner: 'bo', body: 'mine' });
  expect(refused.errors[0].extensions.code).toBe('FORBIDDEN');
  expect(refused.text).not.toMatch(/private|"ann"/);
  expect(await theirs.upsert({ slug: 'a' }, {}, { onConflict: 'SKIP' })).toMatchObject({
    outcome: 'SKIPPED',
    node: null,
  });
  expect(await theirs.find({ slug: 'a' })).toBeNull();
  expect(await theirs.refused.remove({ slug: 'a' })).toMatchObject({ code: 'FORBIDDEN' });
  expect(await bo.data('{ notes { totalCount nodes { slug } } }')).toEqual({
    totalCount: 1,
    nodes: [{ slug: 'b' }],
  });
  expect((await bo.request('{ changes { nodes { actor fields { after } } } }')).text).not.toMatch(
    /private|"ann"/,
  );
});

test('a row cannot be handed over, nor made for another', async () => {
  await ann.of('Note').upsert({ slug: 'kept' }, { owner: 'ann' });

  for (const slug of ['kept', 'gift'])
    expect(await ann.of('Note').refused.upsert({ slug }, { owner: 'bo' })).toMatchObject({
      code: 'FORBIDDEN',
    });
});

test('a partial update is judged by the update rule, on the stored row', async () => {
  await ann.of('Note').upsert({ slug: 'partial' }, { owner: 'ann' });

  expect((await ann.of('Note').upsert({ slug: 'partial' }, { body: 'more' })).outcome).toBe('UPDATED');
});

test('a key that may be set and not updated can be upserted twice, but not renamed', async () => {
  const upsert = (holder) => ann.of('Badge').upsert({ code: 'b1' }, { code: 'b1', holder });
  const { node } = await upsert('ann');

  expect((await upsert('bo')).outcome).toBe('UPDATED');
  expect(await ann.of('Badge').refused.upsert(node, { code: 'b2' })).toMatchObject({
    code: 'FORBIDDEN',
    field: 'code',
  });
});

test('a role that may only create can repeat itself with SKIP', async () => {
  const issuer = api.asRole('issuer').of('Badge');
  const issue = async () => (await issuer.upsert({ code: 'once' }, {}, { onConflict: 'SKIP' })).outcome;

  expect([await issue(), await issue()]).toEqual(['CREATED', 'SKIPPED']);
  expect(await issuer.refused.upsert({ code: 'once' })).toMatchObject({ code: 'FORBIDDEN' });
});

test("a field's rule that depends on the row holds in selections and in filters", async () => {
  await ann.of('Badge').upsert({ code: 'pinned' }, { holder: 'ann', pin: '1234' });
  const guess = '{ badges(filter: { pin: { eq: "1234" } }) { totalCount } }';

  expect(await ann.of('Badge', 'pin').find({ code: 'pinned' })).toEqual({ pin: '1234' });
  expect(await bo.of('Badge', 'pin').refused.find({ code: 'pinned' })).toMatchObject({
    code: 'FORBIDDEN',
    field: 'pin',
  });
  expect([await ann.data(guess), await bo.data(guess)]).toEqual([{ totalCount: 1 }, { totalCount: 0 }]);
});

test("a resource's normaliser, merge function and schema apply to the merged row", async () => {
  const own = api.admin.of('Trip', 'code log');
  await own.upsert({ code: 't1' }, { first: 5, log: 'left' });

  expect((await own.upsert({ code: 'T1' }, { log: 'arrived' })).node).toEqual({
    code: 'T1',
    log: 'left; arrived',
  });
  expect(await own.refused.upsert({ code: 't1' }, { last: 4 })).toEqual({
    code: 'INVALID_INPUT',
    field: 'last',
    message: 'last is not valid: it is before first',
  });
});

test('what a resource hides or lacks is not in its schema, and no history is kept', async () => {
  await api.admin.of('Trip').upsert({ code: 't2' }, { first: 1 });
  await api.admin.of('Trip').upsert({ code: 't2' }, {}, { onConflict: 'REPLACE' });
  const namesIn = async (type) => {
    const { fields, inputFields } = await api.admin.data(
      `{ __type(name: "${type}") { fields { name } inputFields { name } } }`,
    );
    return (fields ?? inputFields).map(({ name }) => name).sort();
  };

  expect(await namesIn('Trip')).toEqual(['code', 'first', 'id', 'last', 'log']);
  expect(await namesIn('TripMergeOptions')).toEqual(['fields', 'ifNewer', 'onConflict', 'onMissing']);
  expect(await namesIn('Subscription')).toEqual(['badgeChanged', 'noteChanged']);
  expect(await api.sql`select first, secret from trips where code = 'T2'`).toEqual([
    { first: null, secret: 'kept' },
  ]);
  expect(await api.sql`select from upsertql.changes where resource = 'Trip'`).toHaveLength(0);
});

test('a row cannot be handed over through a generated column', async () => {
  const items = ['Bo', 'ANN'].map((email) => ({ where: { code: 'a' }, data: { email } }));

  const { results } = await ann.of('Offer').batch(items, { atomic: false });

  expect(results.map(({ outcome, error }) => error?.code ?? outcome)).toEqual(['FORBIDDEN', 'UPDATED']);
});

test.each([0, 5])(
  "a validator's words do not reach one who may not read the row, with the cap %i",
  async (cap) => {
    const { code, message } = await ann.of('Offer').refused.upsert({ code: 'a' }, { cap });

    expect([code, message]).toEqual(['INVALID_INPUT', expect.not.stringContaining('999')]);
  },
);
