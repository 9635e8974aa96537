import type { UpsertError } from '../../errors.ts';
import type { Resource, Row } from '../../resource/resource.ts';
import type { Transaction } from '../../store/transaction.ts';
import type { Limits } from '../limits.ts';
import type { Origin, UpsertOutcome } from '../requests.ts';

/** One attempt at a transaction. */
export interface Work {
  readonly transaction: Transaction;
  /**
   * A first attempt takes no savepoints, and is given up when the database refuses anything. The careful
   * attempt that follows takes them, to find the items at fault and keep the rest.
   */
  readonly careful: boolean;
  /**
   * The first attempt at a shared transaction does not look for earlier replies, which are rare. Storing
   * a reply twice fails it, and the next attempt looks.
   */
  readonly looksForRepeats: boolean;
  /** In somebody else's transaction, deferred constraints wait for their commit. */
  readonly ownsCommit: boolean;
  readonly limits: Limits;
  /** Every row written so far, in order. */
  readonly writes: Write[];
  /** For each wave whose rows were taken as written before the database had answered. */
  readonly unconfirmed: Promise<void>[];
}

export interface Write {
  readonly resource: Resource;
  readonly origin: Origin;
  readonly at: string;
  readonly before: Row | undefined;
  readonly after: Row | undefined;
}

/** What became of an item. */
export interface Applied {
  readonly outcome: UpsertOutcome;
  readonly row: Row | undefined;
  readonly before?: Row;
  readonly error?: UpsertError;
}

/** Part of a wave has been written that must not stay. Its `error` is right if the wave was one item. */
export class WaveRefused extends Error {
  readonly error: UpsertError;
  /** Another transaction may have created one of the wave's rows in the meantime. */
  readonly maybeRace: boolean;

  constructor(error: UpsertError, { maybeRace }: { readonly maybeRace: boolean } = { maybeRace: false }) {
    super(error.message);
    this.error = error;
    this.maybeRace = maybeRace;
  }
}

export function refused(error: UpsertError): Applied {
  return { outcome: 'FAILED', row: undefined, error };
}
