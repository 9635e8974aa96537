import type { Resource } from '../../resource/resource.ts';
import { isFailure } from '../../store/failure.ts';
import { explainFailure } from './explain-failure.ts';
import type { JobAnswer } from './jobs.ts';
import { Lane } from './lane.ts';
import type { SingleJob } from './perform-upserts.ts';
import type { Task, Transactions } from './transactions.ts';

type Answers = readonly (JobAnswer | Promise<JobAnswer>)[];

/**
 * Single upserts that arrive while a transaction is under way share the next one, and so its statements
 * and its fsync. A key whose row is blocked moves to a lane of its own, and waits there.
 */
export class SharedTransactions {
  readonly #transactions: Transactions;
  readonly #taskFor: (resource: Resource, jobs: readonly SingleJob[]) => Task<JobAnswer[]>;
  readonly #oneTenantEach: boolean;
  readonly #lanes = new Map<string, Lane<SingleJob, JobAnswer>>();
  readonly #byClaim = new Map<string, Promise<unknown>>();

  constructor(
    transactions: Transactions,
    taskFor: (resource: Resource, jobs: readonly SingleJob[]) => Task<JobAnswer[]>,
    { sharded }: { readonly sharded: boolean },
  ) {
    this.#transactions = transactions;
    this.#taskFor = taskFor;
    this.#oneTenantEach = sharded;
  }

  async submit(resource: Resource, job: SingleJob): Promise<JobAnswer> {
    if (!job.claim) return this.#enqueue(resource, job);
    // Repeats must not share a transaction, where neither would see the other's reply.
    const { id } = job.claim;
    const enqueue = (): Promise<JobAnswer> => this.#enqueue(resource, job);
    const answer = this.#byClaim.get(id)?.then(enqueue, enqueue) ?? enqueue();
    this.#byClaim.set(id, answer);
    try {
      return await answer;
    } finally {
      if (this.#byClaim.get(id) === answer) this.#byClaim.delete(id);
    }
  }

  #enqueue(resource: Resource, job: SingleJob): Promise<JobAnswer> {
    const ownLane = this.#lanes.get(ownLaneName(resource, job));
    const name = this.#oneTenantEach ? `${resource.name}\0${job.item.origin.caller.tenant}` : resource.name;
    return (ownLane ?? this.#lane(name, (jobs) => this.#runTogether(resource, jobs))).submit(job);
  }

  async #runTogether(resource: Resource, jobs: readonly SingleJob[]): Promise<Answers> {
    try {
      return await this.#transactions.briefly(this.#taskFor(resource, jobs));
    } catch (error) {
      if (isFailure(error, 'unavailable')) throw error;
      // Nothing was kept, and it is not known whose row is to blame.
      const runApart = (own: readonly SingleJob[]): Promise<Answers> => this.#runApart(resource, own);
      return jobs.map((job) => this.#lane(ownLaneName(resource, job), runApart).submit(job));
    }
  }

  /** The jobs of one key share a wait for its row. After any other failure, each is run alone. */
  async #runApart(resource: Resource, jobs: readonly SingleJob[]): Promise<readonly JobAnswer[]> {
    try {
      return await this.#transactions.patiently(this.#taskFor(resource, jobs));
    } catch (error) {
      const refusal = explainFailure(resource, error);
      if (jobs.length === 1 || refusal.code === 'UNAVAILABLE') return jobs.map(() => refusal);
      const answers: JobAnswer[] = [];
      for (const job of jobs) answers.push(...(await this.#runApart(resource, [job])));
      return answers;
    }
  }

  #lane(name: string, run: (jobs: readonly SingleJob[]) => Promise<Answers>): Lane<SingleJob, JobAnswer> {
    const lane = this.#lanes.get(name) ?? new Lane(run, () => this.#lanes.delete(name));
    this.#lanes.set(name, lane);
    return lane;
  }
}

function ownLaneName(resource: Resource, { item }: SingleJob): string {
  return `${resource.name}\0\0${item.origin.caller.tenant}\0${item.lookup.spelling}`;
}
