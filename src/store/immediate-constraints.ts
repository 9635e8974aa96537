import type { Session } from './session.ts';

/** For the rest of a transaction, deferred constraints are judged after each statement. */
export async function checkConstraintsAtOnce(transaction: Session): Promise<void> {
  await transaction.run('set constraints all immediate');
}
