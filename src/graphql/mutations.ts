import { countOutcomes, type DeleteInput, type ItemResult, type UpsertInput } from '../engine/requests.ts';
import type { Resource } from '../resource/resource.ts';
import type { Declaring } from './declaring.ts';
import { resolving } from './host.ts';
import { upsertArgs, whereArg } from './input-types.ts';
import type { Fields, InputSpec } from './schema-writer.ts';

interface DryRun {
  readonly dryRun: boolean | null;
}

interface BatchArgs extends DryRun {
  readonly items: unknown;
  readonly mergeOptions: unknown;
  readonly atomic: boolean | null;
}

const dryRunArg: InputSpec = {
  type: 'Boolean',
  defaultValue: false,
  description: 'Answer as the real call would, constraints included, and keep nothing.',
};

export function declareMutations({ schema, host }: Declaring, resource: Resource): void {
  const { name, plural } = resource;
  const result: Fields<ItemResult> = {
    created: {
      type: 'Boolean!',
      description: 'Whether this call made the row.',
      resolve: ({ outcome }) => outcome === 'CREATED',
    },
    node: {
      type: name,
      description: 'The row as stored. Null if there is none, or you may not read it.',
      resolve: ({ row }) => row,
    },
    outcome: { type: 'UpsertOutcome!', description: 'What happened.' },
    changedFields: {
      type: '[String!]!',
      description: 'The readable fields whose value changed. For a new row, those that have one.',
    },
  };
  schema.object(`Upsert${name}Payload`, `What upsert${name} did.`, result);
  schema.object(`${name}UpsertResult`, 'What became of one item of a batch.', {
    ...result,
    error: {
      type: 'UpsertError',
      description: 'Why, when the outcome is FAILED.',
      // GraphQL would throw an Error that a resolver returns.
      resolve: ({ error }) => error && { code: error.code, message: error.message, field: error.field },
    },
  });
  schema.object<readonly ItemResult[]>(`Upsert${plural}Payload`, `What upsert${plural} did.`, {
    results: {
      type: `[${name}UpsertResult!]!`,
      description: 'One for each item, in their order.',
      resolve: (results) => results,
    },
    counts: {
      type: 'UpsertCounts!',
      description: 'The results, counted by outcome.',
      resolve: countOutcomes,
    },
  });

  schema.root('Mutation', {
    [`upsert${name}`]: {
      type: `Upsert${name}Payload`,
      description: `Creates the ${name} with this key, or merges into the one that exists.`,
      args: { ...upsertArgs(resource), dryRun: dryRunArg },
      resolve: (_root, { where, data, mergeOptions, dryRun }: UpsertInput & DryRun, context) =>
        resolving(host, context, (engine, exchange) =>
          exchange.write(
            (call) => engine.writer.upsert(engine.resource(name), { where, data, mergeOptions }, call),
            !!dryRun,
          ),
        ),
    },
    [`upsert${plural}`]: {
      type: `Upsert${plural}Payload`,
      description: `Upserts many ${plural}, as if one after another.`,
      args: {
        items: { type: `[${name}UpsertItem!]!`, description: 'A key may repeat.' },
        mergeOptions: {
          type: `${name}MergeOptions`,
          description: 'For every item, unless it says otherwise.',
        },
        atomic: {
          type: 'Boolean',
          defaultValue: true,
          description:
            'True: any failure keeps nothing, and the error gives its index. False: a bad item is FAILED, and the others are kept.',
        },
        dryRun: dryRunArg,
      },
      resolve: (_root, { items, mergeOptions, atomic, dryRun }: BatchArgs, context) =>
        resolving(host, context, (engine, exchange) => {
          const input = { items, mergeOptions, atomic: atomic ?? true };
          return exchange.write(
            (call) => engine.writer.upsertMany(engine.resource(name), input, call),
            !!dryRun,
          );
        }),
    },
  });
}

export function declareDelete({ schema, host }: Declaring, resource: Resource): void {
  const { name, access, version } = resource;
  if (typeof access.delete !== 'function' && access.delete.length === 0) return;
  schema.object(`Delete${name}Payload`, `What delete${name} did.`, {
    deleted: { type: 'Boolean!', description: 'False when there was no such row.' },
    erased: {
      type: 'Boolean!',
      description: 'Whether erase found records to clear, also of a row that was deleted earlier.',
    },
    id: { type: 'ID', description: 'The id of the deleted or erased row, to evict it from a cache.' },
  });
  schema.root('Mutation', {
    [`delete${name}`]: {
      type: `Delete${name}Payload`,
      description: `Deletes the ${name} with this key. It is a CONFLICT if other rows refer to it.`,
      args: {
        where: whereArg(resource),
        ...(version && {
          ifVersion: { type: 'Int', description: 'Delete only this version, or else VERSION_MISMATCH.' },
        }),
        erase: {
          type: 'Boolean',
          defaultValue: false,
          description: "Also remove the row's values from history and from stored replies.",
        },
      },
      resolve: (_root, { where, ifVersion, erase }: DeleteInput, context) =>
        resolving(host, context, (engine, exchange) =>
          exchange.write((call) =>
            engine.writer.delete(engine.resource(name), { where, ifVersion, erase: !!erase }, call),
          ),
        ),
    },
  });
}
