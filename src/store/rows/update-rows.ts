import type { Resource, Row } from '../../resource/resource.ts';
import type { Session } from '../session.ts';
import { columnOf, readRow, selectList } from './columns.ts';
import { probe } from './probe.ts';
import { recordSet, sentValue, shardCondition, shardParameter, toRecords, withTenant } from './record-set.ts';
import { type Assignments, assignedFields, groupByShape, shapeOf, statementFor } from './shapes.ts';

export interface Update extends Assignments {
  /** The locked row. */
  readonly before: Row;
}

/** The rows as stored. Only changed columns are set, so no other value is ever rewritten. */
export async function updateRows(
  session: Session,
  resource: Resource,
  updates: readonly Update[],
): Promise<Map<Update, Row>> {
  const stored = new Map<Update, Row>();
  const keyFields = withTenant(resource, resource.primaryKey.fields);
  await Promise.all(
    groupByShape(updates, (update) => `update ${shapeOf(resource, update)}`).map(
      async ({ shape, first, members }) => {
        const fields = assignedFields(resource, first);
        const answers = await session.run(
          statementFor(resource, shape, () => updateStatement(resource, first)),
          ...toRecords(members, [keyFields, ({ before }) => before], [fields, ({ values }) => values]),
          ...shardParameter(resource, first.before),
        );
        for (const answer of answers)
          stored.set(members[Number(answer[0])] ?? first, readRow(resource, answer, 1));
      },
    ),
  );
  return stored;
}

function updateStatement(resource: Resource, assignments: Assignments): string {
  const keyFields = withTenant(resource, resource.primaryKey.fields);
  const fields = assignedFields(resource, assignments);
  const settings = [
    ...fields.map((field, position) => `${columnOf(field)} = ${sentValue(keyFields.length + position)}`),
    ...Array.from(assignments.expressions, ([field, expression]) => `${columnOf(field)} = ${expression}`),
  ];
  const matches = keyFields.map((field, position) =>
    probe(columnOf(field), sentValue(position), keyFields, position),
  );
  const update = `
    update ${resource.table} as stored
    set ${settings.join(', ')}
    from ${recordSet([...keyFields, ...fields])}
    where ${[...matches, ...shardCondition(resource, [...keyFields, ...fields])].join(' and ')}`;
  // Citus allows only immutable functions in RETURNING, which those that print times and enums are not.
  return resource.catalog?.inShards
    ? `with written as (${update} returning sent."#", stored.*) select "#", ${selectList(resource)} from written`
    : `${update} returning sent."#", ${selectList(resource)}`;
}
