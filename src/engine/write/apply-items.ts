import type { Resource } from '../../resource/resource.ts';
import { DatabaseFailure } from '../../store/failure.ts';
import { savepoint } from '../../store/transaction.ts';
import type { Item } from '../plan/item.ts';
import { applyWave } from './apply-wave.ts';
import { asWaveRefusal } from './explain-failure.ts';
import { KnownRows } from './known-rows.ts';
import { nextWave } from './next-wave.ts';
import { type Applied, refused, WaveRefused, type Work } from './work.ts';
import { confirmWritesAhead } from './write-ahead.ts';

export interface ApplyOptions {
  /** Gives up after the first failure, so there may be fewer results than items. */
  readonly stopAtFailure?: boolean;
  /** The items are the targets of references, and their parents have yet to be written. */
  readonly nested?: boolean;
}

// A row can be created and deleted again between our insert and our second look.
const MAX_LOST_RACES = 5;
// Beside this many items planning costs nothing, and a plan made for a smaller table could cost minutes.
const WORTH_PLANNING = 500;

/** Applies items as if one after another, in as few statements as that allows. */
export async function applyItems(
  work: Work,
  resource: Resource,
  items: readonly Item[],
  options: ApplyOptions = {},
): Promise<Applied[]> {
  if (items.length >= WORTH_PLANNING) work.transaction.planAfresh();
  const rows = new KnownRows(work.transaction, resource);
  await rows.load(items);
  const results: Applied[] = [];
  let absorbed = work.writes.length;
  let stopped = false;

  const keep = (applied: readonly Applied[]): void => {
    for (const result of applied) results.push(result);
    stopped ||= !!options.stopAtFailure && applied.some(({ error }) => error);
  };

  const applyInWaves = async (pending: readonly Item[]): Promise<void> => {
    for (let start = 0; start < pending.length && !stopped; ) {
      rows.absorb(work.writes.slice(absorbed));
      absorbed = work.writes.length;
      const wave = nextWave(resource, pending, start, rows);
      start += wave.length;
      if (work.careful) await applyCarefully(wave);
      else keep(await applyWave(work, resource, wave, rows, { isLast: start === pending.length }));
    }
  };

  const applyCarefully = async (wave: readonly Item[], lostRaces = 0): Promise<void> => {
    const outcome = await tryWave(wave);
    if (!(outcome instanceof WaveRefused)) return keep(outcome);
    if (outcome.maybeRace && (await rows.reloadMissing(wave))) return applyInWaves(wave);
    if (wave.length > 1) {
      await applyInWaves(wave.slice(0, wave.length >> 1));
      return applyInWaves(wave.slice(wave.length >> 1));
    }
    const unexplained = outcome.maybeRace && outcome.error.cause === undefined;
    return unexplained && lostRaces < MAX_LOST_RACES
      ? applyCarefully(wave, lostRaces + 1)
      : keep([refused(outcome.error)]);
  };

  const tryWave = async (wave: readonly Item[]): Promise<Applied[] | WaveRefused> => {
    const kept = work.writes.length;
    try {
      return await work.transaction.within(savepoint, async (transaction) => {
        const applied = await applyWave(work, resource, wave, rows);
        if (work.ownsCommit && !options.nested) await transaction.checkDeferredConstraints();
        return applied;
      });
    } catch (error) {
      work.writes.length = kept;
      const refusal = error instanceof DatabaseFailure ? asWaveRefusal(resource, error) : error;
      if (refusal instanceof WaveRefused) return refusal;
      throw refusal;
    }
  };

  await applyInWaves(items);
  await confirmWritesAhead(work);
  return results;
}
