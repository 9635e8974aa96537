// The tables of shop.sql, and the resources that all three examples use.
import { integer, numeric, pgTable, serial, text } from 'drizzle-orm/pg-core';
import { defineResource } from 'upsertql';

export const customers = pgTable('customers', {
  id: serial().primaryKey(),
  email: text().notNull().unique(),
  name: text().notNull(),
  points: integer().notNull().default(0),
});

export const orders = pgTable('orders', {
  id: serial().primaryKey(),
  number: text().notNull().unique(),
  customerId: integer('customer_id')
    .notNull()
    .references(() => customers.id),
  total: numeric({ precision: 10, scale: 2 }).notNull(),
  tags: text().array().notNull().default([]),
});

export const outbox = pgTable('outbox', { id: serial().primaryKey(), message: text().notNull() });

const staff = ['admin', 'clerk'];
const access = { read: staff, create: staff, update: staff };

export const customerResource = defineResource(customers, {
  access,
  normalize: { email: (email) => email.toLowerCase() },
  merge: { fields: { points: 'INCREMENT' } },
});

export const orderResource = defineResource(orders, { access });
