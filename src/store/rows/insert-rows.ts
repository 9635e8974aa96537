import type { Key, Resource, Row } from '../../resource/resource.ts';
import type { Session } from '../session.ts';
import { columnOf, readRow, selectList } from './columns.ts';
import type { Lookup } from './find-rows.ts';
import { spellingOf } from './identity.ts';
import { recordSet, sentValue, toRecords } from './record-set.ts';
import { type Assignments, assignedFields, groupByShape, shapeOf, statementFor } from './shapes.ts';

export interface Insert extends Assignments {
  readonly lookup: Lookup;
}

/**
 * The rows as stored. The unique index is the arbiter: a row that is not among them lost a race, to a
 * transaction that has committed by now.
 */
export async function insertRows(
  session: Session,
  resource: Resource,
  inserts: readonly Insert[],
): Promise<Map<Insert, Row>> {
  const stored = new Map<Insert, Row>();
  const groups = groupByShape(
    inserts,
    (insert) => `insert ${insert.lookup.key.name} ${shapeOf(resource, insert)}`,
    ({ lookup }) => lookup.spelling,
  );
  await Promise.all(
    groups.map(async ({ shape, first, members }) => {
      const { key } = first.lookup;
      const fields = assignedFields(resource, first);
      const answers = await session.run(
        statementFor(resource, shape, () => insertStatement(resource, key, first)),
        ...toRecords(members, [fields, ({ values }) => values]),
      );
      const rows = answers.map((answer) => readRow(resource, answer));
      // RETURNING cannot name the position of a row sent, and promises no order, so rows are matched by key.
      const bySpelling = new Map(rows.map((row) => [spellingOf(resource, key, row), row]));
      for (const insert of members) {
        const row = members.length === 1 ? rows[0] : bySpelling.get(insert.lookup.spelling);
        if (row) stored.set(insert, row);
      }
    }),
  );
  return stored;
}

function insertStatement(resource: Resource, key: Key, assignments: Assignments): string {
  const fields = assignedFields(resource, assignments);
  const { expressions } = assignments;
  return `
    insert into ${resource.table} (${[...fields, ...expressions.keys()].map(columnOf).join(', ')})
    select ${[...fields.map((_field, position) => sentValue(position)), ...expressions.values()].join(', ')}
    from ${recordSet(fields)}
    on conflict (${key.expressions.map((expression) => `(${expression})`).join(', ')})
      ${key.predicate ? `where ${key.predicate}` : ''} do nothing
    returning ${selectList(resource)}`;
}
