import type { Page, PageInput } from '../engine/read/pages.ts';
import { readRefusals } from '../engine/refusal-log.ts';
import type { Declaring } from './declaring.ts';
import { resolving } from './host.ts';
import { declareConnection, pageArgs } from './shared-types.ts';

const whoAndWhen = {
  at: { type: 'DateTime!', description: 'When it happened.' },
  actor: { type: 'String!', description: "The caller's id: an API key's name, or a JWT's subject." },
  requestId: { type: 'String!', description: 'The X-Request-Id of the request.' },
  resource: { type: 'String!', description: "The name of the row's type." },
};

export function declareChanges({ schema, host }: Declaring): void {
  schema.enum('ChangeOperation', 'What a change did to its row.', {
    CREATE: { description: 'Made it.' },
    UPDATE: { description: 'Changed some of its fields.' },
    DELETE: { description: 'Removed it.' },
  });
  schema.object('FieldChange', 'One field of a change. A reference shows as the key that it points at.', {
    name: { type: 'String!', description: "The field's name." },
    before: { type: 'JSON', description: 'Its value before. Null for a new row.' },
    after: { type: 'JSON', description: 'Its value after. Null for a deleted row.' },
  });
  schema.object('Change', 'One write to one row.', {
    ...whoAndWhen,
    cursor: {
      type: 'String!',
      description: 'Send it as after, to changes or to a subscription, to resume from here.',
    },
    operation: { type: 'ChangeOperation!', description: 'What it did.' },
    nodeId: {
      type: 'ID!',
      description: 'The id of the row. An erased natural key shows as "erased:" and its SHA-256.',
    },
    version: {
      type: 'Int',
      description: 'The version that it made. A deletion counts as one more. Null without a version column.',
    },
    fields: { type: '[FieldChange!]!', description: 'The changed fields that you may read.' },
    erased: {
      type: 'Boolean!',
      description: 'Whether the row was erased, and so its values were removed from this change.',
    },
  });
  declareConnection(schema, 'Change', (page: Page<unknown>) => page);
  schema.root('Query', {
    changes: {
      type: 'ChangeConnection!',
      description:
        "Your tenant's changes, oldest first. Resuming from endCursor misses nothing and repeats nothing.",
      args: { resource: { type: 'String', description: 'Only the changes of this type.' }, ...pageArgs },
      resolve: (_root, { resource, ...page }: PageInput & { resource?: string | null }, context) =>
        resolving(host, context, (engine, { caller }) =>
          engine.feed.changes(resource ?? undefined, page, caller),
        ),
    },
  });
}

export function declareRefusals({ schema, host }: Declaring): void {
  schema.enum('WriteOperation', 'What a write asked for.', {
    UPSERT: { description: 'An upsert, alone or in a batch.' },
    DELETE: { description: 'A delete.' },
  });
  schema.object('Refusal', 'A write that was refused. No values are kept.', {
    ...whoAndWhen,
    operation: { type: 'WriteOperation!', description: 'What was asked for.' },
    code: { type: 'ErrorCode!', description: 'Why it was refused.' },
    field: { type: 'String', description: 'The field at fault.' },
  });
  declareConnection(schema, 'Refusal', (page: Page<unknown>) => page);
  schema.root('Query', {
    refusals: {
      type: 'RefusalConnection!',
      description: "Your tenant's refused writes, newest first. For admin only.",
      args: pageArgs,
      resolve: (_root, page: PageInput, context) =>
        resolving(host, context, ({ database, limits }, { caller }) =>
          readRefusals(database, limits, page, caller),
        ),
    },
  });
}
