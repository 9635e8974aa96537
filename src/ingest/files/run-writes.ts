import { SetupError, UpsertError } from '../../errors.ts';
import { DatabaseFailure } from '../../store/failure.ts';
import type { Ledger } from './ledger.ts';
import { CommitUnanswered, inOneTransaction } from './one-transaction.ts';
import type { ImportOptions } from './options.ts';
import type { Run } from './run.ts';

/** Runs an import's writes as its flags ask, and settles the ledger. Gives the reason if they did not go through. */
export async function runWrites(
  run: Run,
  { atomic, dryRun }: Pick<ImportOptions, 'atomic' | 'dryRun'>,
  ledger: Ledger,
  work: (writing: Run) => Promise<void>,
): Promise<string | undefined> {
  try {
    if (!atomic && !dryRun) await work(run);
    else {
      await inOneTransaction(run, async (joined) => {
        await work(joined);
        if (atomic && ledger.counts.failed > 0) throw new SetupError('A row failed under --atomic.');
      });
    }
  } catch (error) {
    if (error instanceof CommitUnanswered) {
      await ledger.settle('UNKNOWN');
      return 'The database did not answer the commit. Either all of the file was written, or none of it.';
    }
    if (!(error instanceof SetupError || error instanceof UpsertError || error instanceof DatabaseFailure))
      throw error;
    if (atomic) await ledger.settle('ROLLED_BACK');
    return `${error.message} ${atomic || dryRun ? 'Nothing was written.' : 'The rows that are counted were kept.'}`;
  }
  await ledger.settle(undefined);
  return undefined;
}
