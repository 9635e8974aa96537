import type { OnConflict, OnMissing } from '../engine/plan/item.ts';
import { DEFAULT_PAGE_SIZE, type Page } from '../engine/read/pages.ts';
import { outcomes, type UpsertOutcome } from '../engine/requests.ts';
import { errorCodes } from '../errors.ts';
import { type StrategyName, strategiesByKind } from '../merge/strategies.ts';
import type { ValueKind } from '../values/value-type.ts';
import { type Fields, type InputSpec, mapValues, type SchemaWriter } from './schema-writer.ts';

export const strategyEnums: Readonly<Record<ValueKind, string>> = {
  value: 'ValueMerge',
  number: 'NumberMerge',
  time: 'TimeMerge',
  list: 'ListMerge',
  json: 'JsonMerge',
};

export const pageArgs: Readonly<Record<string, InputSpec>> = {
  first: { type: 'Int', description: `How many to give: ${DEFAULT_PAGE_SIZE} unless set.` },
  after: { type: 'String', description: 'A cursor, to continue after it.' },
};

const strategies: Record<StrategyName, string> = {
  REPLACE: 'The value sent takes the place of the stored one.',
  INSERT_ONLY: 'Set when the row is created, and ignored when it exists.',
  IF_NULL: 'Set only while the stored value is null.',
  INCREMENT: 'Added to the stored value, exactly. Null counts as zero.',
  MAX: 'The greater of the two values is kept.',
  MIN: 'The lesser of the two values is kept.',
  UNION: 'Elements that the list does not have yet are added at its end.',
  DIFFERENCE: 'The elements sent are removed from the list.',
  DEEP: 'Objects merge by key and lists by position, at every depth. A null is stored as null.',
  PATCH: 'JSON Merge Patch (RFC 7396): objects merge by key, a null removes its key, and lists are replaced.',
};

const onConflict: Record<OnConflict, string> = {
  MERGE: 'Merge each field sent, and leave the others. The default.',
  REPLACE:
    'The row becomes what was sent. Omitted fields go back to their defaults, except keys, insert-only fields and those that you may not both read and write.',
  SKIP: 'Leave the row as it is. This needs no right to update.',
  FAIL: 'Refuse with ALREADY_EXISTS.',
};

const onMissing: Record<OnMissing, string> = {
  CREATE: 'Create the row. The default.',
  SKIP: 'Do nothing.',
  FAIL: 'Refuse with NOT_FOUND.',
};

const outcomeMeanings: Record<UpsertOutcome, string> = {
  CREATED: 'There was no row, and now there is.',
  UPDATED: 'The row existed, and has changed.',
  UNCHANGED: 'The row already held all of this, so nothing was written.',
  SKIPPED: 'onConflict or onMissing said to do nothing.',
  STALE: 'The row is at least as new as what was sent, by ifNewer. This is no error.',
  FAILED: 'The item was refused. Only in a batch that is not atomic.',
};

export function declareSharedTypes(schema: SchemaWriter): void {
  const declareEnum = (name: string, description: string, meanings: Readonly<Record<string, string>>): void =>
    schema.onDemand(name, () =>
      schema.enum(
        name,
        description,
        mapValues(meanings, (meaning) => ({ description: meaning })),
      ),
    );

  declareEnum('OnConflict', 'What to do when the row exists.', onConflict);
  declareEnum('OnMissing', 'What to do when there is no row.', onMissing);
  declareEnum('UpsertOutcome', 'What an upsert did.', outcomeMeanings);
  declareEnum('ErrorCode', 'Why a request was refused. An error carries it as extensions.code.', errorCodes);
  declareEnum('OrderDirection', 'Which way to sort.', {
    ASC: 'Least first, nulls last.',
    DESC: 'Nulls first, then the greatest.',
  });
  const subjects = {
    value: 'a plain value',
    number: 'a number',
    time: 'a time',
    list: 'a list',
    json: 'a JSON document',
  };
  for (const kind of ['value', 'number', 'time', 'list', 'json'] as const) {
    const meanings = Object.fromEntries(strategiesByKind[kind].map((name) => [name, strategies[name]]));
    declareEnum(
      strategyEnums[kind],
      `How ${subjects[kind]} that is sent merges with the stored one.`,
      meanings,
    );
  }

  schema.object('UpsertError', 'Why one item of a batch failed.', {
    code: { type: 'ErrorCode!', description: 'The kind of failure.' },
    message: { type: 'String!', description: 'What to change.' },
    field: {
      type: 'String',
      description: 'The field at fault. Through a reference it is a path, such as sender.email.',
    },
  });
  const counts = outcomes.map((outcome) => [
    outcome.toLowerCase(),
    { type: 'Int!', description: `Items that are ${outcome}.` },
  ]);
  schema.object('UpsertCounts', 'How many items of a batch had each outcome.', Object.fromEntries(counts));
  schema.object('PageInfo', 'Where a page ends.', {
    hasNextPage: { type: 'Boolean!', description: 'Whether more follows this page.' },
    endCursor: { type: 'String', description: 'Send it as after, to get what follows.' },
  });
}

/** Declares `<node>Edge` and `<node>Connection`. */
export function declareConnection<Source>(
  schema: SchemaWriter,
  node: string,
  pageOf: (source: Source, context: object) => Page<unknown> | Promise<Page<unknown>>,
  moreFields: Fields<Source> = {},
): void {
  schema.object(`${node}Edge`, `One ${node} and its place in a list.`, {
    cursor: { type: 'String!', description: 'Send it as after, to continue from here.' },
    node: { type: `${node}!`, description: `The ${node}.` },
  });
  schema.object<Source>(`${node}Connection`, `A page of ${node} nodes.`, {
    edges: {
      type: `[${node}Edge!]!`,
      description: 'The nodes, each with its cursor.',
      resolve: async (source, _args, context) => (await pageOf(source, context)).edges,
    },
    nodes: {
      type: `[${node}!]!`,
      description: 'The nodes alone.',
      resolve: async (source, _args, context) =>
        (await pageOf(source, context)).edges.map((edge) => edge.node),
    },
    pageInfo: {
      type: 'PageInfo!',
      description: 'How to get the next page.',
      resolve: (source, _args, context) => pageOf(source, context),
    },
    ...moreFields,
  });
}
