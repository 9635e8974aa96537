import { identifiersIn, isPlainColumn } from '../../resource/names.ts';
import type { Key, Resource, Row } from '../../resource/resource.ts';
import type { Session } from '../session.ts';
import { columnOf, computedParts, computedSlot, readRow, selectList } from './columns.ts';
import { identityOf } from './identity.ts';
import { probe } from './probe.ts';
import { recordSet, sentValue, shardCondition, shardParameter, toRecords, withTenant } from './record-set.ts';
import { groupByShape, statementFor } from './shapes.ts';

/** A search for one row by one key. */
export interface Lookup {
  readonly key: Key;
  /** The key's fields and the tenant. */
  readonly values: Row;
  /** `spellingOf` those values. */
  readonly spelling: string;
}

export interface Finding {
  /** What `identityOf` would give for a row with this key, whether or not there is one. */
  readonly identity: string;
  readonly row: Row | undefined;
}

export type Lock = 'for no key update' | 'for update' | '';

/** By each lookup's spelling. Rows are locked in that order, so that two batches cannot deadlock over them. */
export async function findRows(
  session: Session,
  resource: Resource,
  lookups: Iterable<Lookup>,
  lock: Lock,
): Promise<Map<string, Finding>> {
  const findings = new Map<string, Finding>();
  const distinct = new Map(Array.from(lookups, (lookup) => [lookup.spelling, lookup]));
  const groups = groupByShape(
    distinct.values(),
    ({ key, values }) =>
      key.nullsNotDistinct
        ? `${key.name} ${key.fields.map((field) => values[field.name] === null)}`
        : key.name,
    ({ spelling }) => spelling,
  );
  await Promise.all(
    groups.map(async ({ shape, first, members }) => {
      const { key } = first;
      const fields = withTenant(resource, key.fields);
      const answers = await session.run(
        statementFor(resource, `find ${shape} ${lock}`, () => findStatement(resource, first, lock)),
        ...toRecords(members, [fields, ({ values }) => values]),
        ...shardParameter(resource, first.values),
      );
      for (const answer of answers) {
        const [position, computed = null, exists] = answer;
        const { values, spelling } = members[Number(position)] ?? first;
        const identity =
          key.computed && identityOf(resource, key, { ...values, [computedSlot(key)]: computed });
        findings.set(spelling, {
          identity: identity || spelling,
          row: exists ? readRow(resource, answer, 3) : undefined,
        });
      }
    }),
  );
  return findings;
}

export async function findRow(
  session: Session,
  resource: Resource,
  lookup: Lookup,
  lock: Lock,
): Promise<Row | undefined> {
  return (await findRows(session, resource, [lookup], lock)).get(lookup.spelling)?.row;
}

/**
 * The innermost query names the values sent as the table names its columns, so the index's own
 * expressions apply to both. The lateral join makes every key one probe of that index.
 */
function findStatement(resource: Resource, { key, values }: Lookup, lock: Lock): string {
  const fields = withTenant(resource, key.fields);
  const parts =
    resource.tenant && !key.includesTenant
      ? [...key.expressions, columnOf(resource.tenant)]
      : key.expressions;
  const matches = parts.map((part, position) => {
    const value = `wanted."#${position}"`;
    if (!isPlainColumn(part))
      return `(${part}) ${key.nullsNotDistinct ? 'is not distinct from' : '='} ${value}`;
    const isNull =
      key.nullsNotDistinct &&
      fields.some((field) => field.columnName === identifiersIn(part)[0] && values[field.name] === null);
    return isNull ? `${part} is null` : probe(part, value, fields, position);
  });
  return `
    select wanted."#", wanted."#computed", found.*
    from (
      select "#", ${key.computed ? computedParts(key) : 'null'} as "#computed",
             ${parts.map((part, position) => `${part} as "#${position}"`).join(', ')}
      from (
        select "#", ${fields.map((field, position) => `${sentValue(position)} as ${columnOf(field)}`).join(', ')}
        from ${recordSet(fields)}
      ) named
    ) wanted
    left join lateral (
      select 'exists'::text, ${selectList(resource)}
      from ${resource.table}
      where ${[...matches, ...(key.predicate ? [`(${key.predicate})`] : []), ...shardCondition(resource, fields)].join(' and ')}
      ${lock}
    ) found on true`;
}
