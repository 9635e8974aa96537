import {
  bigint,
  boolean,
  date,
  integer,
  jsonb,
  numeric,
  pgTable,
  primaryKey,
  serial,
  text,
  timestamp,
  unique,
} from 'drizzle-orm/pg-core';
import { defineConfig, defineResource } from '../../src/index.ts';

// Tables unlike the starter's: no tenant, and keys of every other kind.

const orderLines = pgTable(
  'order_lines',
  {
    order: bigint({ mode: 'bigint' }).notNull(),
    line: integer().notNull(),
    amount: numeric(),
    count: integer().notNull().default(0),
    details: jsonb(),
  },
  (table) => [primaryKey({ columns: [table.order, table.line] })],
);

const pages = pgTable('pages', {
  slug: text().primaryKey(),
  title: text(),
  author: text(),
  version: integer().notNull().default(1),
  createdAt: timestamp({ withTimezone: true }).notNull().defaultNow(),
});

const rates = pgTable(
  'rates',
  {
    id: serial().primaryKey(),
    day: date().notNull(),
    region: text(),
    dryRun: boolean().notNull(),
    steps: integer().array().unique(),
  },
  (table) => [unique().on(table.day, table.region, table.dryRun).nullsNotDistinct()],
);

const ballots = pgTable('ballots', {
  id: serial().primaryKey(),
  voter: text().notNull().unique(),
  choice: text(),
  version: integer().notNull().default(1),
});

export const config = defineConfig({
  casing: 'snake_case',
  resources: [
    defineResource(orderLines, { merge: { fields: { count: 'INCREMENT' } } }),
    defineResource(pages, {
      version: 'version',
      createdAt: 'createdAt',
      merge: { fields: { author: 'INSERT_ONLY' } },
    }),
    defineResource(rates),
    defineResource(ballots, {
      version: 'version',
      access: { create: ['voter'], update: ['voter'], delete: [] },
    }),
  ],
});

export const ddl = `
  create table order_lines ("order" bigint, line int, amount numeric, count int not null default 0, details jsonb,
    primary key ("order", line));
  create table pages (slug text primary key, title text, author text, version int not null default 1,
    created_at timestamptz not null default now());
  create table rates (id serial primary key, day date not null, region text, dry_run boolean not null,
    steps int[] unique, unique nulls not distinct (day, region, dry_run));
  create table ballots (id serial primary key, voter text not null unique, choice text, version int not null default 1)`;
