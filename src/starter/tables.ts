import { sql } from 'drizzle-orm';
import {
  type AnyPgColumn,
  boolean,
  check,
  doublePrecision,
  foreignKey,
  index,
  integer,
  jsonb,
  numeric,
  pgEnum,
  pgTable,
  primaryKey,
  text,
  timestamp,
  unique,
  uuid,
} from 'drizzle-orm/pg-core';

// The tenant leads every key, so that these tables can be sharded by it.

const instant = () => timestamp({ withTimezone: true });
const texts = () => text().array().notNull().default([]);
const documents = () => jsonb().array().notNull().default([]);

const identity = () => ({ tenant: text().notNull(), id: uuid().notNull().defaultRandom() });
const bookkeeping = () => ({
  version: integer().notNull().default(1),
  createdAt: instant().notNull().defaultNow(),
  updatedAt: instant().notNull().defaultNow(),
});

interface Identity {
  readonly tenant: AnyPgColumn;
  readonly id: AnyPgColumn;
}

const byTenantAndId = ({ tenant, id }: Identity) => primaryKey({ columns: [tenant, id] });

/** With an index, or deleting the row referred to would read the whole of this table. */
function refersTo(target: Identity, name: string, tenant: AnyPgColumn, column: AnyPgColumn) {
  return [
    foreignKey({
      name: `${name}_fkey`,
      columns: [tenant, column],
      foreignColumns: [target.tenant, target.id],
    }),
    index(`${name}_idx`).on(tenant, column),
  ];
}

export const entityType = pgEnum('entity_type', ['USER', 'BUSINESS']);
export const eventType = pgEnum('event_type', ['TRANSACTION', 'ACTION']);

export const products = pgTable(
  'products',
  {
    ...identity(),
    sku: text().notNull(),
    name: text().notNull(),
    price: numeric(),
    cost: numeric(),
    stock: integer().notNull().default(0),
    tags: texts(),
    attributes: jsonb(),
    ...bookkeeping(),
  },
  (table) => [
    byTenantAndId(table),
    unique('products_sku_key').on(table.tenant, table.sku),
    check('products_stock_not_negative', sql`stock >= 0`),
  ],
);

export const entities = pgTable(
  'entities',
  {
    ...identity(),
    entityId: text().notNull(),
    entityType: entityType().notNull(),
    email: text(),
    name: text(),
    status: text(),
    taxId: text(),
    riskScore: integer(),
    loginCount: integer().notNull().default(0),
    lastSeenAt: instant(),
    phoneNumbers: texts(),
    parents: texts(),
    documents: documents(),
    tags: texts(),
    customData: jsonb(),
    ...bookkeeping(),
  },
  (table) => [
    byTenantAndId(table),
    unique('entities_entity_id_key').on(table.tenant, table.entityId),
    unique('entities_email_key').on(table.tenant, table.email),
  ],
);

export const instruments = pgTable(
  'instruments',
  {
    ...identity(),
    instrumentId: text().notNull(),
    instrumentType: text(),
    status: text(),
    ownerId: uuid(),
    tags: texts(),
    customData: jsonb(),
    ...bookkeeping(),
  },
  (table) => [
    byTenantAndId(table),
    unique('instruments_instrument_id_key').on(table.tenant, table.instrumentId),
    ...refersTo(entities, 'instruments_owner', table.tenant, table.ownerId),
  ],
);

export const events = pgTable(
  'events',
  {
    ...identity(),
    eventId: text().notNull(),
    eventType: eventType().notNull(),
    eventSubtype: text(),
    eventTime: instant().notNull(),
    status: text(),
    amount: numeric(),
    sentAmount: numeric(),
    sentCurrency: text(),
    receivedAmount: numeric(),
    receivedCurrency: text(),
    exchangeRate: numeric(),
    actionType: text(),
    senderId: uuid(),
    receiverId: uuid(),
    senderInstrumentId: uuid(),
    receiverInstrumentId: uuid(),
    locations: documents(),
    tags: texts(),
    customData: jsonb(),
    ...bookkeeping(),
  },
  (table) => [
    byTenantAndId(table),
    unique('events_event_id_key').on(table.tenant, table.eventId),
    ...refersTo(entities, 'events_sender', table.tenant, table.senderId),
    ...refersTo(entities, 'events_receiver', table.tenant, table.receiverId),
    ...refersTo(instruments, 'events_sender_instrument', table.tenant, table.senderInstrumentId),
    ...refersTo(instruments, 'events_receiver_instrument', table.tenant, table.receiverInstrumentId),
  ],
);

export const airports = pgTable(
  'airports',
  {
    ...identity(),
    icao: text().notNull(),
    iata: text(),
    name: text().notNull(),
    city: text(),
    region: text(),
    country: text(),
    elevation: doublePrecision(),
    latitude: doublePrecision(),
    longitude: doublePrecision(),
    timeZone: text(),
    ...bookkeeping(),
  },
  (table) => [
    byTenantAndId(table),
    unique('airports_icao_key').on(table.tenant, table.icao),
    unique('airports_iata_key').on(table.tenant, table.iata),
  ],
);

export const flights = pgTable(
  'flights',
  {
    ...identity(),
    carrier: text().notNull(),
    origin: text().notNull(),
    destination: text().notNull(),
    scheduledAt: instant().notNull(),
    number: integer(),
    tailNumber: text(),
    gate: text(),
    departureDelay: integer(),
    cancelled: boolean().notNull().default(false),
    reportedAt: instant(),
    ...bookkeeping(),
  },
  (table) => [
    byTenantAndId(table),
    unique('flights_departure_key').on(
      table.tenant,
      table.carrier,
      table.origin,
      table.destination,
      table.scheduledAt,
    ),
  ],
);
