import { type GraphQLSchema, specifiedScalarTypes } from 'graphql';
import { lowerFirst, pascalCase, pluralName, singularName } from '../../resource/names.ts';
import { typeKeyOf } from './declarations.ts';
import { firstFree, identifierFor } from './identifiers.ts';
import type { FoundTable } from './read-tables.ts';

/** Each table is first built alone under these names, which shows every name that it will need. */
export const PLACEHOLDERS = { name: 'PlaceholderOne', plural: 'PlaceholderMany' } as const;

const PLACEHOLDER = /([Pp])laceholder(One|Many)/;

export interface GraphQLNames {
  readonly resources: ReadonlyMap<FoundTable, string>;
  /** The enums whose names are free, by `typeKeyOf`. */
  readonly enums: ReadonlySet<string>;
}

/** The types and root fields of a schema, and the type that a reference to its resource would add. */
export function namesIn(schema: GraphQLSchema): string[] {
  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
  return [
    ...Object.keys(schema.getTypeMap()),
    ...roots.flatMap((root) => Object.keys(root?.getFields() ?? {}).map((field) => `${root}.${field}`)),
    `${PLACEHOLDERS.name}ReferenceInput`,
  ];
}

/** `needs` has the `namesIn` of each table's own schema. */
export function chooseNames(needs: ReadonlyMap<FoundTable, readonly string[]>): GraphQLNames {
  const taken = new Set([
    ...specifiedScalarTypes.map((scalar) => scalar.name),
    ...[...needs.values()].flat().filter((name) => !PLACEHOLDER.test(name)),
  ]);
  const areFree = (names: readonly string[]): boolean => names.every((name) => !taken.has(name));
  const tables = [...needs.keys()];

  const resources = new Map<FoundTable, string>();
  for (const [table, candidates] of candidateNames(tables)) {
    const own = needs.get(table)?.filter((name) => PLACEHOLDER.test(name)) ?? [];
    const name = firstFree(candidates, (candidate) => areFree(filledIn(own, candidate)));
    for (const needed of filledIn(own, name)) taken.add(needed);
    resources.set(table, name);
  }

  const enums = new Set<string>();
  for (const column of tables.flatMap((table) => table.columns)) {
    if (!column.labels || !identifierFor(column.typeName)) continue;
    const plain = pascalCase(column.typeName);
    const name = [...resources.values()].includes(plain) ? `${plain}Enum` : plain;
    const needed = [name, `${name}Filter`, `${name}ListFilter`];
    if (!areFree(needed)) continue;
    for (const one of needed) taken.add(one);
    enums.add(typeKeyOf(column));
  }
  return { resources, enums };
}

/** In the order of choosing: `orders` comes before `order_connections`, whose name one of its types has. */
function candidateNames(tables: readonly FoundTable[]): [FoundTable, string[]][] {
  const named = tables.map((table) => {
    const identifier = identifierFor(table.name) ?? 'table';
    // The singular of `s` is nothing.
    return { table, name: singularName(identifier) || pascalCase(identifier) };
  });
  const rank = ({ table, name }: (typeof named)[number]): number =>
    name.length + (table.schema === 'public' ? 0 : 1000);
  return named
    .toSorted((left, right) => rank(left) - rank(right))
    .map(({ table, name }) => {
      if (table.schema === 'public') return [table, [name, `${name}Record`]];
      const prefixed = pascalCase(identifierFor(table.schema) ?? 'other') + name;
      const isShared = named.some((other) => other.name === name && other.table.schema !== table.schema);
      return [table, [...(isShared ? [] : [name]), prefixed, `${prefixed}Record`]];
    });
}

function filledIn(templates: readonly string[], name: string): string[] {
  const plural = pluralName(name);
  return templates.map((template) =>
    template.replace(PLACEHOLDER, (_all, initial: string, number: string) => {
      const filling = number === 'One' ? name : plural;
      return initial === 'P' ? filling : lowerFirst(filling);
    }),
  );
}
