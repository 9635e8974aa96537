import { defineResource } from '../index.ts';
import { airports, entities, events, flights, instruments, products } from './tables.ts';

const access = {
  read: ['admin', 'writer', 'analyst', 'reader'],
  create: ['admin', 'writer'],
  update: ['admin', 'writer'],
  delete: ['admin'],
};

const common = {
  tenant: 'tenant',
  version: 'version',
  createdAt: 'createdAt',
  updatedAt: 'updatedAt',
  access,
} as const;

const tags = 'Labels of your own.';
const customData = 'Any further data of your own.';
const status = 'Its state, in your own words.';

export const productResource = defineResource(products, {
  ...common,
  description: 'Something that a shop sells.',
  fieldAccess: { cost: { read: ['admin'], create: ['admin'], update: ['admin'] } },
  descriptions: {
    sku: 'The stock-keeping unit: your own code for it.',
    name: 'What customers see.',
    price: 'What it sells for.',
    cost: 'What it costs the shop. For admin only.',
    stock: 'Units in stock. It starts at 0, and cannot go below.',
    tags,
    attributes: 'Colour, size and the like.',
  },
});

export const entityResource = defineResource(entities, {
  ...common,
  description: 'A person or a business that is monitored for fraud.',
  access: { ...access, update: ['admin', 'writer', 'analyst'] },
  fieldAccess: {
    taxId: { read: ['admin', 'analyst'], create: ['admin', 'writer'], update: ['admin'] },
    riskScore: { create: ['admin'], update: ['admin', 'analyst'] },
  },
  normalize: { email: (email) => email.trim().toLowerCase() },
  descriptions: {
    entityId: 'Your own id for it.',
    entityType: 'A person (USER) or a business.',
    email: 'Trimmed and lower-cased, also as a key.',
    name: 'Its full name.',
    status,
    taxId: 'Read by admin and analyst. A writer may set it on a new row, and only admin may change it.',
    riskScore: 'Only admin may set it on a new row. Admin and analyst may change it.',
    loginCount: 'How often it has signed in. It starts at 0.',
    lastSeenAt: 'When it was last active.',
    phoneNumbers: 'Its phone numbers.',
    parents: 'Your ids of the entities that it belongs to.',
    documents: 'Papers that identify it, each as JSON.',
    tags,
    customData,
  },
});

export const instrumentResource = defineResource(instruments, {
  ...common,
  description: 'A means of payment, such as a card or an account.',
  hidden: ['ownerId'],
  descriptions: {
    instrumentId: 'Your own id for it.',
    instrumentType: 'Its kind, such as "card".',
    status,
    ownerId: 'The entity that it belongs to.',
    tags,
    customData,
  },
});

export const eventResource = defineResource(events, {
  ...common,
  description: 'A transaction or an action. Nobody may delete one.',
  hidden: ['senderId', 'receiverId', 'senderInstrumentId', 'receiverInstrumentId'],
  access: { ...access, delete: [] },
  validate: ({ eventType, amount }) =>
    eventType === 'TRANSACTION' && amount === null
      ? { field: 'amount', message: 'A TRANSACTION event needs an amount.' }
      : undefined,
  descriptions: {
    eventId: 'Your own id for it.',
    eventType: 'A TRANSACTION moves money, and an ACTION does not.',
    eventSubtype: 'A finer kind, in your own words.',
    eventTime: 'When it happened.',
    status,
    amount: 'The value in your home currency. A TRANSACTION needs one.',
    sentAmount: 'What left the sender, in sentCurrency.',
    sentCurrency: 'The currency of sentAmount.',
    receivedAmount: 'What reached the receiver, in receivedCurrency.',
    receivedCurrency: 'The currency of receivedAmount.',
    exchangeRate: 'The rate between the two currencies.',
    actionType: 'What was done, for an ACTION.',
    senderId: 'Who paid, or acted.',
    receiverId: 'Who was paid.',
    senderInstrumentId: 'What the money came from.',
    receiverInstrumentId: 'What the money went to.',
    locations: 'Where it happened, each place as JSON.',
    tags,
    customData,
  },
});

export const airportResource = defineResource(airports, {
  ...common,
  description: 'An airport, known by either of two codes.',
  descriptions: {
    icao: 'The ICAO code, such as KJFK.',
    iata: 'The IATA code, such as JFK.',
    name: 'Its official name.',
    city: 'The city that it serves.',
    region: 'The state or province.',
    country: 'The ISO 3166 code of two letters.',
    elevation: 'Feet above sea level.',
    latitude: 'Degrees north.',
    longitude: 'Degrees east.',
    timeZone: 'The IANA name, such as America/New_York.',
  },
});

export const flightResource = defineResource(flights, {
  ...common,
  description: 'One scheduled departure.',
  descriptions: {
    carrier: "The airline's code.",
    origin: 'The code of the airport that it leaves.',
    destination: 'The code of the airport that it goes to.',
    scheduledAt: 'When it is due to leave.',
    number: 'The flight number.',
    tailNumber: "The aircraft's registration.",
    gate: 'The departure gate.',
    departureDelay: 'Minutes late, or negative when early.',
    cancelled: 'False unless set.',
    reportedAt: 'When the source reported this state. It suits ifNewer.',
  },
});
