import { Command, InvalidArgumentError } from 'commander';
import { SetupError } from '../errors.ts';
import { pruneChanges } from '../store/history/prune-changes.ts';
import { pruneRefusals } from '../store/refusals.ts';
import { removeExpiredReplies } from '../store/replies.ts';
import { withDatabase } from './with-database.ts';

const DAY_MS = 24 * 60 * 60 * 1000;

export function pruneCommand(): Command {
  return new Command('prune')
    .description('remove old history and refusals, for every tenant')
    .option('--keep-days <days>', 'how many days to keep (default: UPSERTQL_HISTORY_DAYS)', parseDays)
    .action(({ keepDays }: { readonly keepDays?: number }) =>
      withDatabase(async (database, { historyDays }) => {
        const days = keepDays ?? historyDays;
        if (days === undefined)
          throw new SetupError('Say how much to keep, with --keep-days or UPSERTQL_HISTORY_DAYS.');
        const before = new Date(Date.now() - days * DAY_MS).toISOString();
        const changes = await pruneChanges(database, before);
        const refusals = await pruneRefusals(database, before);
        const replies = await removeExpiredReplies(database);
        console.log(
          `Removed from before ${before}: changes ${changes}, refusals ${refusals}. Expired idempotency keys: ${replies}.`,
        );
      }),
    );
}

function parseDays(text: string): number {
  if (/^\d{1,5}(\.\d+)?$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a number of days, such as 90.');
}
