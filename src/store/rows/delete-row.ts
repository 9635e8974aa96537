import type { Resource, Row } from '../../resource/resource.ts';
import { textOf } from '../../values/value-type.ts';
import type { Session } from '../session.ts';
import { columnOf, plainTypeOf } from './columns.ts';
import { withTenant } from './record-set.ts';

/** False when a trigger or a policy kept the row. */
export async function deleteRow(session: Session, resource: Resource, row: Row): Promise<boolean> {
  const fields = withTenant(resource, resource.primaryKey.fields);
  const matches = fields.map(
    (field, position) => `${columnOf(field)} = $${position + 1}::text::${plainTypeOf(field)}`,
  );
  const deleted = await session.run(
    `delete from ${resource.table} where ${matches.join(' and ')} returning ''`,
    ...fields.map(({ name, type }) => textOf(type, row[name] ?? null)),
  );
  return deleted.length > 0;
}
