import { quoteIdentifier } from '../resource/names.ts';
import type { Session } from './session.ts';

/** Lets a role that may not create tables use ours. */
export async function grantAccess(session: Session, role: string): Promise<void> {
  const grantee = quoteIdentifier(role);
  await session.run({
    unprepared: `
      grant usage on schema upsertql to ${grantee};
      grant select, insert, update, delete on all tables in schema upsertql to ${grantee};
      grant usage on all sequences in schema upsertql to ${grantee}`,
  });
}
