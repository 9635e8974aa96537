import type { PageInput } from '../engine/read/pages.ts';
import { UpsertError } from '../errors.ts';
import { allows, forbidden } from '../resource/access.ts';
import { nodeIdOf } from '../resource/node-id.ts';
import type { Field, Reference, Resource, Row } from '../resource/resource.ts';
import type { Value } from '../values/value-type.ts';
import type { Declaring } from './declaring.ts';
import { resolving, toGraphQLError } from './host.ts';
import type { FieldSpec } from './schema-writer.ts';
import { pageArgs } from './shared-types.ts';
import { mayBeUnshowable, whyUnshowable } from './unshowable.ts';

/** The type of a row. Only rows that the caller may read ever reach its resolvers. */
export function declareNodeType(declaring: Declaring, resource: Resource): void {
  const fields: Record<string, FieldSpec<Row>> = {};
  for (const field of resource.visible.values()) fields[field.name] = valueField(declaring, resource, field);
  for (const reference of resource.references.values())
    fields[reference.name] = referenceField(declaring, resource, reference);
  fields.id = {
    type: 'ID!',
    description: `Identifies this ${resource.name} among all ${resource.plural}, for caches and for where.`,
    resolve: (row) => nodeIdOf(resource, row),
  };
  if (resource.keepsHistory) {
    fields.history = {
      type: 'ChangeConnection',
      description: 'Who changed this row, when, and from what. Oldest first.',
      args: pageArgs,
      resolve: (row, page: PageInput, context) =>
        resolving(declaring.host, context, (engine, { caller }) =>
          engine.feed.history(engine.resource(resource.name), row, page, caller),
        ),
    };
  }
  declaring.schema.object(
    resource.name,
    resource.description ?? `A row of the table ${resource.table}.`,
    fields,
  );
}

export function describeField(resource: Resource, field: Field): string | undefined {
  if (field.description) return field.description;
  if (field === resource.version) return 'Starts at 1, and goes up by one with each change. See ifVersion.';
  if (field === resource.createdAt) return 'When the row was created.';
  if (field === resource.updatedAt) return 'When the row last changed.';
  return field.type.opaque
    ? `A value of the PostgreSQL type ${field.column.getSQLType()}, as its text.`
    : undefined;
}

function valueField({ types, host }: Declaring, resource: Resource, field: Field): FieldSpec<Row> {
  const description = describeField(resource, field);
  const rule = field.access.read;
  const show = (row: Row): Value => {
    const value = row[field.name] ?? null;
    const problem = whyUnshowable(field.type, value);
    if (!problem) return value;
    const message = `${resource.name}.${field.name} holds ${problem}, which GraphQL cannot show. Replace the value.`;
    throw toGraphQLError(new UpsertError('INTERNAL', message, { field: field.name }));
  };
  if (!rule) {
    const type = types.of(field) + (field.nullable ? '' : '!');
    return mayBeUnshowable(field.type) ? { type, description, resolve: show } : { type, description };
  }
  return {
    type: types.of(field),
    description: [description, 'Null, with a FORBIDDEN error, for a caller who may not read it.']
      .join(' ')
      .trim(),
    resolve(row, _args, context) {
      if (allows(rule, host.exchangeOf(context).caller, row)) return show(row);
      throw toGraphQLError(forbidden(resource, 'read', field.name));
    },
  };
}

function referenceField({ host }: Declaring, { name }: Resource, reference: Reference): FieldSpec<Row> {
  return {
    type: reference.target.name,
    description: reference.description ?? `The ${reference.target.name} that this row refers to.`,
    resolve: (row, _args, context) =>
      resolving(host, context, (engine, { caller }) => {
        const resource = engine.resource(name);
        return engine.reader.follow(
          resource,
          resource.references.get(reference.name) ?? reference,
          row,
          caller,
        );
      }),
  };
}
