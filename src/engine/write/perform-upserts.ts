import { atIndex, UpsertError } from '../../errors.ts';
import { nodeIdOf } from '../../resource/node-id.ts';
import type { Resource } from '../../resource/resource.ts';
import type { Item } from '../plan/item.ts';
import { failed, type ItemResult } from '../requests.ts';
import { applyItems } from './apply-items.ts';
import { changedFields } from './changes.ts';
import type { Job, Perform } from './jobs.ts';
import type { Applied } from './work.ts';

export interface SingleJob extends Job {
  readonly item: Item;
}

export interface BatchJob extends Job {
  /** With the error of each item that planning refused. */
  readonly items: readonly (Item | UpsertError)[];
  readonly atomic: boolean;
}

export const performSingles: Perform<SingleJob> = async (work, resource, jobs) => {
  const applied = await applyWithinLimit(
    work,
    resource,
    jobs.map((job) => job.item),
  );
  return applied.map((result) => result.error ?? [toResult(resource, result)]);
};

/** A batch has its transaction to itself, so an atomic one fails by throwing. */
export const performBatches: Perform<BatchJob> = async (work, resource, jobs) => {
  const answers: ItemResult[][] = [];
  for (const { items, atomic } of jobs) {
    const planned = items.filter((item): item is Item => !(item instanceof UpsertError));
    const applied = await applyWithinLimit(work, resource, planned, { stopAtFailure: atomic });
    for (const [index, { error }] of applied.entries()) if (atomic && error) throw atIndex(error, index);
    const results = applied.map((result) => toResult(resource, result)).values();
    answers.push(
      items.flatMap((item) => (item instanceof UpsertError ? failed(item) : (results.next().value ?? []))),
    );
  }
  return answers;
};

function applyWithinLimit(...[work, ...rest]: Parameters<typeof applyItems>): Promise<Applied[]> {
  return work.transaction.withReadLimit(work.limits.maxWriteBytes, () => applyItems(work, ...rest));
}

function toResult(resource: Resource, { outcome, row, before, error }: Applied): ItemResult {
  if (error) return failed(error);
  const changed =
    row && (outcome === 'CREATED' || outcome === 'UPDATED') ? changedFields(resource, before, row) : [];
  return {
    outcome,
    id: row ? nodeIdOf(resource, row) : null,
    row: row ?? null,
    changedFields: changed.map(({ name }) => name),
  };
}
