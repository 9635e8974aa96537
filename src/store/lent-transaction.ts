import { DrizzleQueryError } from 'drizzle-orm';
import type { PgSession, PreparedQueryConfig } from 'drizzle-orm/pg-core';
import pLimit, { type LimitFunction } from 'p-limit';
import { DatabaseFailure } from './failure.ts';
import type { TextRow } from './session.ts';
import { type Connection, discarding, savepoint, Transaction } from './transaction.ts';

/** What Drizzle hands to the callback of `db.transaction`, with any PostgreSQL driver. */
export interface DrizzleTransaction {
  readonly _: { readonly session: Pick<PgSession, 'prepareQuery'> };
  rollback(): never;
  transaction<Result>(work: (nested: DrizzleTransaction) => Promise<Result>): Promise<Result>;
}

const turns = new WeakMap<object, LimitFunction>();

/** Runs in a savepoint, so that a refusal leaves the lender's transaction usable. */
export function inLentTransaction<Result>(
  lent: DrizzleTransaction,
  { discard }: { readonly discard?: boolean },
  work: (transaction: Transaction) => Promise<Result>,
): Promise<Result> {
  // Savepoints nest, so calls that overlapped would undo each other's work.
  const inTurn = turns.get(lent) ?? pLimit(1);
  turns.set(lent, inTurn);
  return inTurn(() =>
    new Transaction(connectionOf(lent)).within(discard ? discarding(savepoint) : savepoint, work),
  );
}

function connectionOf(lent: DrizzleTransaction): Connection {
  let innermost = lent;
  // Not every driver keeps the order of statements that are sent together.
  const inOrder = pLimit(1);
  return {
    // postgres.js fails a whole transaction over any error outside a savepoint of its own making.
    nest: (work) =>
      innermost.transaction((nested) => {
        const outer = innermost;
        innermost = nested;
        return work().finally(() => {
          innermost = outer;
        });
      }),
    run: (statement, ...params) =>
      inOrder(async () => {
        const sql = typeof statement === 'string' ? statement : statement.unprepared;
        type Config = PreparedQueryConfig & { execute: TextRow[] };
        const asArrays = (rows: unknown[][]): TextRow[] => rows as TextRow[];
        try {
          return await innermost._.session
            .prepareQuery<Config>({ sql, params }, undefined, undefined, true, asArrays)
            .execute();
        } catch (error) {
          throw new DatabaseFailure(error instanceof DrizzleQueryError ? error.cause : error);
        }
      }),
  };
}
