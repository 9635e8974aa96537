import { explainFailure } from '../../engine/write/explain-failure.ts';
import { DatabaseFailure } from '../../store/failure.ts';
import { checkConstraintsAtOnce } from '../../store/immediate-constraints.ts';
import { savepoint } from '../../store/transaction.ts';
import type { Run } from './run.ts';

/** The commit got no answer, so it may or may not have happened. */
export class CommitUnanswered extends Error {}

/**
 * For `--atomic`, and for `--dry-run`, whose later rows must see what its earlier ones did.
 * Nothing is kept if the work throws.
 */
export async function inOneTransaction(run: Run, work: (joined: Run) => Promise<void>): Promise<void> {
  const { engine, resource, call } = run;
  let committing = false;
  try {
    await engine.database.transaction(
      { lockTimeoutMs: engine.limits.lockTimeoutMs, discard: call.dryRun },
      async (transaction) => {
        // So that a deferred constraint fails the row at fault, as it does without this transaction.
        await checkConstraintsAtOnce(transaction);
        await work({
          ...run,
          call: { ...call, join: (_options, step) => transaction.within(savepoint, step) },
        });
        committing = !call.dryRun;
      },
    );
  } catch (error) {
    if (!(error instanceof DatabaseFailure)) throw error;
    throw committing && error.kind === 'unavailable'
      ? new CommitUnanswered()
      : explainFailure(resource, error);
  }
}
