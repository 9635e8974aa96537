import { camelCase } from '../../resource/names.ts';
import type { Field } from '../../resource/resource.ts';
import { CREATED_AT, chooseOptions, UPDATED_AT } from './choose-options.ts';
import type { Served } from './generate.ts';
import { identifierFor } from './identifiers.ts';
import { usableIndexes } from './table-keys.ts';

export interface Note {
  readonly text: string;
  /** What it applies to in one resource: the resource itself, some of its fields, or nothing. */
  subjects(served: Served): string[];
}

const TENANT = /^(tenant|(tenant|org|organi[sz]ation|workspace)Id)$/;
const SECRET = /password|secret|token(hash)?$|apikey/i;

export const notes: readonly Note[] = [
  {
    text: 'Can be updated but not created through the API, since the database makes the only key. Add a unique index on what clients know.',
    subjects: resourceIf(({ resource }) => !resource.keys.some((key) => key.creates)),
  },
  {
    text: 'Clients choose the key of a new row (callerMayChooseId), since the only key has a default.',
    subjects: resourceIf(({ table }) => chooseOptions(table).callerMayChooseId === true),
  },
  {
    text: 'Set by the server, so clients cannot write them. If they must, remove the option from the config.',
    subjects: fieldsIf((field, { resource }) =>
      [resource.version, resource.createdAt, resource.updatedAt].includes(field),
    ),
  },
  {
    text: 'Ordinary fields, since they have no time zone. If they hold UTC, name them as createdAt or updatedAt.',
    subjects: fieldsIf(
      ({ name, type, writable }, { resource }) =>
        writable &&
        type.scalar === 'LocalDateTime' &&
        (CREATED_AT.test(name) || UPDATED_AT.test(name)) &&
        !resource.keys.some((key) => key.fields.some((field) => field.name === name)),
    ),
  },
  {
    text: "May be tenant columns. Until the option tenant names them, a caller reaches every tenant's rows.",
    subjects: fieldsIf(({ name }) => TENANT.test(name)),
  },
  {
    text: 'May hold secrets, and show in the API. See the options hidden and fieldAccess.',
    subjects: fieldsIf(({ name, type }) => SECRET.test(name) && ['String', 'Base64'].includes(type.scalar)),
  },
  {
    text: "Row-level security sees the server's database role, not the caller. Write the rules under access.",
    subjects: resourceIf(({ table }) => table.hasRowSecurity),
  },
  {
    text: 'Partial keys: they find only the rows that their index covers. An upsert that leaves its row outside the index creates another the next time.',
    subjects: ({ resource }) =>
      resource.keys.filter((key) => key.predicate).map((key) => `${resource.name}.${key.name}`),
  },
  {
    text: 'A deferrable constraint is still enforced, but is no key in the API.',
    subjects: resourceIf(({ table }) => usableIndexes(table).length < table.indexes.length),
  },
  {
    text: 'Named unlike their columns, whose names are taken or are not GraphQL names. Rename them in the schema if you like.',
    subjects: fieldsIf(
      ({ name, columnName }) => !identifierFor(columnName) || name !== camelCase(columnName),
    ),
  },
  {
    text: "Travel as PostgreSQL's own text for their types, or in a list for each element.",
    subjects: fieldsIf(({ type }) => type.opaque),
  },
  {
    text: "Strings that must be one of their enum's labels, since the enum's name is taken or is not a GraphQL name.",
    subjects: fieldsIf(({ type, catalog }) => catalog?.labels && !type.enum && !type.opaque),
  },
];

function resourceIf(applies: (served: Served) => boolean): Note['subjects'] {
  return (served) => (applies(served) ? [served.resource.name] : []);
}

function fieldsIf(applies: (field: Field, served: Served) => unknown): Note['subjects'] {
  return (served) =>
    served.resource.fields
      .filter((field) => applies(field, served))
      .map((field) => `${served.resource.name}.${field.name}`);
}
