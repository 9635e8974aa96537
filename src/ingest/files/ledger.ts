import type { UpsertCounts } from '../../engine/requests.ts';
import type { UpsertError } from '../../errors.ts';
import type { Entry, Report } from './report.ts';
import type { Spool } from './scratch.ts';

export type ImportCounts = UpsertCounts & { deleted: number };

const FAILURES_KEPT = 10;

/** Counts what became of the rows, and passes it on to the report. */
export class Ledger {
  readonly counts: ImportCounts = {
    created: 0,
    updated: 0,
    unchanged: 0,
    skipped: 0,
    stale: 0,
    failed: 0,
    deleted: 0,
  };
  readonly firstFailures: Entry[] = [];
  readonly #report: Report | undefined;
  readonly #held: Spool<Entry> | undefined;

  /** With `held`, entries wait there until `settle` says whether their transaction was kept. */
  constructor(report: Report | undefined, held: Spool<Entry> | undefined) {
    this.#report = report;
    this.#held = report && held;
  }

  async add(entries: readonly Entry[]): Promise<void> {
    for (const entry of entries) {
      const name = entry.outcome.toLowerCase();
      if (this.#isCounted(name)) this.counts[name] += 1;
      if (entry.outcome === 'FAILED' && this.firstFailures.length < FAILURES_KEPT)
        this.firstFailures.push(entry);
    }
    await (this.#held ?? this.#report)?.add(entries);
  }

  /** `instead` is the outcome of the writes, if their transaction is not known to have been kept. */
  async settle(instead: 'ROLLED_BACK' | 'UNKNOWN' | undefined): Promise<void> {
    if (instead) Object.assign(this.counts, { created: 0, updated: 0, deleted: 0 });
    const settled = (entry: Entry): Entry =>
      instead && ['CREATED', 'UPDATED', 'DELETED'].includes(entry.outcome)
        ? { ...entry, outcome: instead, id: null }
        : entry;
    for await (const entries of this.#held?.read() ?? []) await this.#report?.add(entries.map(settled));
  }

  #isCounted(name: string): name is keyof ImportCounts {
    return name in this.counts;
  }
}

export function describeError({ code, field, message }: UpsertError): Entry['error'] {
  return { code, field, message };
}
