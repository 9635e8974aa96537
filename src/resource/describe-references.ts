import { type ForeignKey, getTableConfig, type PgColumn, type PgTable } from 'drizzle-orm/pg-core';
import { SetupError } from '../errors.ts';
import type { ResourceDefinition } from './define-resource.ts';
import { signature } from './describe-keys.ts';
import { isGraphQLName, lowerFirst } from './names.ts';
import type { Field, Reference, Resource } from './resource.ts';

/** A foreign key to a table that is not served gives no reference: its columns are ordinary fields. */
export function describeReferences(
  { table, options }: ResourceDefinition,
  resource: Resource,
  resources: ReadonlyMap<PgTable, Resource>,
): Reference[] {
  const references: Reference[] = [];
  const isFree = (name: string): boolean =>
    isGraphQLName(name) &&
    !['id', 'history'].includes(name) &&
    // graphql reads an omitted `constructor` from the variables' prototype.
    !(name in Object.prototype) &&
    !resource.visible.has(name) &&
    !references.some((reference) => reference.name === name);

  const { foreignKeys } = getTableConfig(table);
  const targets = foreignKeys.map((foreignKey) => resources.get(foreignKey.reference().foreignTable));
  for (const [position, foreignKey] of foreignKeys.entries()) {
    const target = targets[position];
    if (!target) continue;
    const pairs = pairFields(foreignKey, resource, target);
    const links = pairs.filter(([field]) => field !== resource.tenant);
    const targetFields = signature(links.map(([, theirs]) => theirs));
    const targetKey = target.keys.find((key) => !key.computed && signature(key.fields) === targetFields);
    const first = links[0]?.[0];
    if (!first || !targetKey) continue;

    // Composite foreign keys often share their first column, and differ in their last.
    const columns = links.map(([field]) => field.name).reverse();
    const chosen = columns.map((column) => options.references?.[column]).find(Boolean);
    const stem = links.length === 1 ? /^(.+?)(?:_id|I[dD])$/.exec(first.name)?.[1] : undefined;
    // With `origin` and `destination`, neither is the `airport`.
    const isOnlyOne = targets.indexOf(target) === targets.lastIndexOf(target);
    const plain = stem ?? (isOnlyOne ? lowerFirst(target.name) : undefined);
    const byColumn = columns.map((column) => column + target.name);
    const candidates = chosen ? [chosen] : [...(plain ? [plain] : []), ...byColumn];
    const name = candidates.find(isFree);
    if (!name) {
      throw new SetupError(
        `the reference ${candidates[0]} clashes with another field. Name it under references.${columns[0]}.`,
      );
    }
    references.push({
      name,
      description: first.description,
      target,
      targetKey,
      links,
      crossesTenants: !!target.tenant && links.length === pairs.length,
    });
  }
  return references;
}

function pairFields(
  foreignKey: ForeignKey,
  resource: Resource,
  target: Resource,
): (readonly [Field, Field])[] {
  const { columns, foreignColumns } = foreignKey.reference();
  const fieldOf = ({ fields }: Resource, column: PgColumn | undefined): Field | undefined =>
    fields.find((field) => field.column.name === column?.name);
  return columns.flatMap((column, position) => {
    const [ours, theirs] = [fieldOf(resource, column), fieldOf(target, foreignColumns[position])];
    return ours && theirs ? [[ours, theirs] as const] : [];
  });
}
