import { type FilterOperator, filterableFields, operatorsFor } from '../engine/plan/plan-filter.ts';
import type { Page } from '../engine/read/pages.ts';
import { type ListInput, type RowList, sortableFields } from '../engine/read/row-list.ts';
import { lowerFirst } from '../resource/names.ts';
import type { Field, Resource, Row } from '../resource/resource.ts';
import type { Declaring } from './declaring.ts';
import { fieldEnumValues } from './field-types.ts';
import { resolving } from './host.ts';
import { whereArg } from './input-types.ts';
import type { InputSpec } from './schema-writer.ts';
import { declareConnection, pageArgs } from './shared-types.ts';

interface Connection {
  readonly list: RowList;
  /** Read once, however many of the connection's fields need it. */
  page?: Promise<Page<Row>>;
}

const operatorMeanings: Record<FilterOperator, string> = {
  eq: 'Equal to this.',
  ne: 'Not equal to this. A null is not equal to anything.',
  in: 'Equal to one of these.',
  gt: 'Greater than this.',
  gte: 'At least this.',
  lt: 'Less than this.',
  lte: 'At most this.',
  startsWith: 'Starts with exactly this text.',
  contains: 'Holds exactly this text.',
  has: 'Has this element.',
  hasAll: 'Has all of these elements.',
  hasAny: 'Has at least one of these elements.',
  isNull: 'True for a null, false for any value.',
};

export function declareQueries(declaring: Declaring, resource: Resource): void {
  const { schema, host } = declaring;
  const { name, plural } = resource;
  const sortable = sortableFields(resource);
  declareFilter(declaring, resource);
  if (sortable.length > 0) {
    schema.enum(`${name}SortField`, `A field to sort ${plural} by.`, fieldEnumValues(sortable));
    schema.input(`${name}OrderBy`, 'One level of sorting.', {
      field: { type: `${name}SortField!`, description: 'The field to sort by.' },
      direction: { type: 'OrderDirection', defaultValue: 'ASC', description: 'Which way.' },
    });
  }

  const pageOf = (connection: Connection, context: object): Promise<Page<Row>> => {
    connection.page ??= resolving(host, context, () => connection.list.page());
    return connection.page;
  };
  declareConnection(schema, name, pageOf, {
    totalCount: {
      type: 'Int!',
      description: 'How many readable rows match the filter, on all pages together.',
      resolve: ({ list }, _args, context) => resolving(host, context, () => list.count()),
    },
  });

  schema.root('Query', {
    [lowerFirst(name)]: {
      type: name,
      description: `The ${name} with this key, or null.`,
      args: { where: whereArg(resource) },
      resolve: (_root, { where }: { where: unknown }, context) =>
        resolving(host, context, (engine, { caller }) =>
          engine.reader.find(engine.resource(name), where, caller),
        ),
    },
    [lowerFirst(plural)]: {
      type: `${name}Connection!`,
      description: `${plural}, a page at a time.`,
      args: {
        filter: { type: `${name}Filter`, description: 'Which rows to give.' },
        ...(sortable.length > 0 && {
          orderBy: { type: `[${name}OrderBy!]`, description: 'The primary key settles ties.' },
        }),
        ...pageArgs,
      },
      resolve: (_root, input: ListInput, context) =>
        resolving(
          host,
          context,
          async (engine, { caller }): Promise<Connection> => ({
            list: await engine.reader.list(engine.resource(name), input, caller),
          }),
        ),
    },
  });
}

function declareFilter(declaring: Declaring, resource: Resource): void {
  const filter = `${resource.name}Filter`;
  const fields: Record<string, InputSpec> = {
    and: { type: `[${filter}!]`, description: 'All of these hold.' },
    or: { type: `[${filter}!]`, description: 'At least one of these holds.' },
    not: { type: filter, description: 'This does not hold.' },
  };
  for (const [name, field] of filterableFields(resource)) {
    fields[name] = {
      type: offerComparisons(declaring, field),
      description: field.hidden ? 'By the id of the row referred to.' : `Conditions on ${name}.`,
    };
  }
  declaring.schema.input(filter, `Conditions on ${resource.plural}. All that are given must hold.`, fields);
}

function offerComparisons({ schema, types }: Declaring, field: Field): string {
  const scalar = types.scalarOf(field);
  const name = `${scalar}${field.type.kind === 'list' ? 'List' : ''}Filter`;
  const typeOf = (operator: FilterOperator): string =>
    operator === 'isNull'
      ? 'Boolean'
      : ['in', 'hasAll', 'hasAny'].includes(operator)
        ? `[${scalar}!]`
        : scalar;
  const operators = operatorsFor(field).map((operator) => [
    operator,
    { type: typeOf(operator), description: operatorMeanings[operator] },
  ]);
  schema.onDemand(name, () =>
    schema.input(
      name,
      'Conditions on one field. All that are given must hold.',
      Object.fromEntries(operators),
    ),
  );
  return name;
}
