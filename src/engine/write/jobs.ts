import { UpsertError } from '../../errors.ts';
import type { Resource } from '../../resource/resource.ts';
import { inChunks } from '../../store/columnwise.ts';
import { recordChanges } from '../../store/history/record-changes.ts';
import { findReplies, type StoredReply, storeReplies } from '../../store/replies.ts';
import type { Answer, ItemResult } from '../requests.ts';
import { toChanges } from './changes.ts';
import { type Claim, replay, toReply } from './replies.ts';
import type { Work } from './work.ts';

/** One call to the engine: the unit that an idempotency key covers. */
export interface Job {
  readonly claim: Claim | undefined;
}

export type JobAnswer = Answer<readonly ItemResult[]> | UpsertError;

/** Gives each job's results, or the error that refused it and left nothing written for it. */
export type Perform<Kind extends Job> = (
  work: Work,
  resource: Resource,
  jobs: readonly Kind[],
) => Promise<(readonly ItemResult[] | UpsertError)[]>;

/** Replays the jobs that are repeats, performs the others, and records both what they did and their replies. */
export async function runJobs<Kind extends Job>(
  work: Work,
  resource: Resource,
  jobs: readonly Kind[],
  perform: Perform<Kind>,
): Promise<JobAnswer[]> {
  const claims = jobs.flatMap((job) => job.claim ?? []);
  const earlier =
    claims.length > 0 && work.looksForRepeats ? await findReplies(work.transaction, claims) : undefined;
  const fresh = jobs.filter(({ claim }) => !claim || !earlier?.has(claim.id));
  const performed = (fresh.length > 0 ? await perform(work, resource, fresh) : []).values();

  const replies: StoredReply[] = [];
  const answers = jobs.map(({ claim }): JobAnswer => {
    const reply = claim && earlier?.get(claim.id);
    const result = claim && reply ? replay(claim, reply) : (performed.next().value ?? []);
    if (result instanceof UpsertError) return result;
    if (claim && !reply) replies.push(toReply(resource, claim, result));
    return { result, replayed: !!reply };
  });
  for (const writes of inChunks(work.writes)) recordChanges(work.transaction, writes.flatMap(toChanges));
  storeReplies(work.transaction, replies, work.limits.idempotencySeconds);
  return answers;
}
