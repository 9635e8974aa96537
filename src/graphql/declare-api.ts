import SchemaBuilder from '@pothos/core';
import { type GraphQLSchema, printSchema } from 'graphql';
import { SetupError } from '../errors.ts';
import type { Model } from '../resource/resource.ts';
import type { Declaring } from './declaring.ts';
import { FieldTypes } from './field-types.ts';
import { declareChanges, declareRefusals } from './history.ts';
import type { Host } from './host.ts';
import { declareInputTypes, offerReferenceInput } from './input-types.ts';
import { declareDelete, declareMutations } from './mutations.ts';
import { declareNodeType } from './node-type.ts';
import { declareQueries } from './queries.ts';
import { declareScalars } from './scalars.ts';
import { type Builder, SchemaWriter } from './schema-writer.ts';
import { declareSharedTypes } from './shared-types.ts';
import { declareSubscription } from './subscriptions.ts';

/** Adds every type and field of a model to a builder, and the root types that it lacks. */
export function declareApi(
  builder: Builder,
  model: Model,
  host: Host,
  renames?: Readonly<Record<string, string>>,
): void {
  const schema = new SchemaWriter(builder, renames);
  const declaring: Declaring = { schema, host, types: new FieldTypes(schema, model) };
  const resources = [...model.values()];
  const recorded = resources.filter((resource) => resource.keepsHistory);

  declareScalars(schema);
  declareSharedTypes(schema);
  for (const resource of resources) offerReferenceInput(declaring, resource);
  for (const resource of resources) {
    for (const declare of [
      declareNodeType,
      declareInputTypes,
      declareQueries,
      declareMutations,
      declareDelete,
    ]) {
      declare(declaring, resource);
    }
  }
  for (const resource of recorded) declareSubscription(declaring, resource);
  if (recorded.length > 0) declareChanges(declaring);
  declareRefusals(declaring);
  schema.checkRenames();

  const lacks = (kind: string): boolean =>
    ![...builder.configStore.typeConfigs.values()].some((config) => config.kind === kind);
  if (lacks('Query')) builder.queryType({ description: 'Reads rows and their history.' });
  if (lacks('Mutation')) {
    builder.mutationType({
      description:
        'Payloads are nullable, so one failed mutation cannot hide the results of those before it.',
    });
  }
  if (recorded.length > 0 && lacks('Subscription')) {
    builder.subscriptionType({ description: 'Changes as they commit, over server-sent events.' });
  }
}

export function buildSchema(model: Model, host: Host): GraphQLSchema {
  const builder = new SchemaBuilder({});
  // A builder is generic in its user's types, none of which our fields touch.
  declareApi(builder as unknown as Builder, model, host);
  return builder.toSchema();
}

export function printModelSchema(model: Model): string {
  const neverRuns = (): never => {
    throw new SetupError('This schema is only for printing.');
  };
  return `${printSchema(buildSchema(model, { engine: neverRuns, exchangeOf: neverRuns, onFault: neverRuns }))}\n`;
}
