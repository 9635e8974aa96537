import { atIndex, invalidInput, toUpsertError, UpsertError } from '../errors.ts';
import { requireRole } from '../resource/access.ts';
import type { Model, Resource } from '../resource/resource.ts';
import type { Database } from '../store/database.ts';
import { describeInput } from '../values/value-type.ts';
import { type Limits, limitExceeded } from './limits.ts';
import type { Item, PlanContext } from './plan/item.ts';
import { type ItemContext, planItem } from './plan/plan-item.ts';
import { planKey } from './plan/plan-key.ts';
import { planIfVersion, planOptions } from './plan/plan-options.ts';
import { rememberUnsaved } from './read/unsaved-rows.ts';
import type {
  Answer,
  BatchInput,
  Call,
  ConditionalInput,
  DeleteInput,
  DeleteResult,
  ItemResult,
  Observer,
  UpsertInput,
} from './requests.ts';
import { withSpellings } from './with-spellings.ts';
import { Answers } from './write/answers.ts';
import { explainFailure } from './write/explain-failure.ts';
import { type Job, type JobAnswer, type Perform, runJobs } from './write/jobs.ts';
import { performDeletes } from './write/perform-delete.ts';
import { performBatches, performSingles, type SingleJob } from './write/perform-upserts.ts';
import { type Claim, claimOf } from './write/replies.ts';
import { SharedTransactions } from './write/shared-transactions.ts';
import { type Task, type TaskOptions, Transactions } from './write/transactions.ts';

export interface SingleRequest {
  readonly input: UpsertInput;
  readonly call: Call;
}

interface Request {
  readonly resource: Resource;
  readonly operation: 'upsert' | 'batch' | 'delete';
  readonly input: object;
  readonly call: Call;
  /** How many items it adds to those waiting. */
  readonly size: number;
}

/** The one write path: plan, then lock, decide, write and record in a transaction. Throws only `UpsertError`. */
export class Writer {
  readonly #model: Model;
  readonly #database: Database;
  readonly #limits: Limits;
  readonly #transactions: Transactions;
  readonly #shared: SharedTransactions;
  readonly #answers: Answers;
  #waiting = 0;

  constructor(model: Model, database: Database, limits: Limits, observer: Observer) {
    this.#model = model;
    this.#database = database;
    this.#limits = limits;
    this.#answers = new Answers(database, observer);
    this.#transactions = new Transactions(database, limits, observer);
    this.#shared = new SharedTransactions(
      this.#transactions,
      (resource, jobs) => this.#singlesTask(resource, jobs),
      { sharded: [...model.values()].some(({ catalog }) => catalog?.distributedBy) },
    );
  }

  async upsert(resource: Resource, input: ConditionalInput, call: Call): Promise<Answer<ItemResult>> {
    const answer = await this.#answer(
      { resource, operation: 'upsert', input, call, size: 1 },
      async (claim) => {
        const { where, data, mergeOptions, precondition } = input;
        const item = await this.#plan(call, (context) =>
          planItem(resource, { where, data, mergeOptions }, context),
        );
        const job = { claim, item: precondition ? { ...item, precondition } : item };
        return call.dryRun || call.join
          ? this.#runAlone(resource, job, performSingles, call)
          : this.#shared.submit(resource, job);
      },
    );
    return onlyResult(answer);
  }

  /**
   * Single upserts, each with its own call and so its own idempotency key, strictly in order and in one
   * transaction. It throws when that transaction fails. No idempotency key may be in it twice.
   */
  async upsertEach(
    resource: Resource,
    requests: readonly SingleRequest[],
    options: TaskOptions = {},
  ): Promise<(Answer<ItemResult> | UpsertError)[]> {
    const planned = await Promise.all(requests.map((request) => this.#planSingle(resource, request)));
    const jobs = planned.flatMap(({ claim, item }) => (item instanceof UpsertError ? [] : { claim, item }));
    const performed = await this.#transactions
      .patiently(this.#singlesTask(resource, jobs), options)
      .catch((error: unknown) => {
        throw explainFailure(resource, error);
      });
    const answers = performed.values();
    return Promise.all(
      planned.map(({ call, claim, item }) =>
        this.#answers
          .conclude(
            { resource, call, claim, operation: 'UPSERT' },
            item instanceof UpsertError ? item : (answers.next().value ?? unanswered()),
          )
          .then(onlyResult, toUpsertError),
      ),
    );
  }

  upsertMany(resource: Resource, input: BatchInput, call: Call): Promise<Answer<readonly ItemResult[]>> {
    const { maxBatchItems } = this.#limits;
    const size = Array.isArray(input.items) ? Math.min(input.items.length, maxBatchItems) : 0;
    return this.#answer({ resource, operation: 'batch', input, call, size }, async (claim) => {
      const { items: given, atomic } = input;
      if (!Array.isArray(given))
        throw invalidInput('items', `items must be a list, but got ${describeInput(given)}.`);
      if (given.length > maxBatchItems) {
        throw limitExceeded(
          'items',
          `A batch may hold ${maxBatchItems} items, but this one has ${given.length}. Split it.`,
        );
      }
      const requestOptions = planOptions(resource, input.mergeOptions);
      const items = await this.#plan(call, (context) =>
        planEach(resource, given, { ...context, requestOptions }),
      );
      for (const [index, item] of items.entries())
        if (atomic && item instanceof UpsertError) throw atIndex(item, index);
      return this.#runAlone(resource, { claim, items, atomic }, performBatches, call);
    });
  }

  async delete(resource: Resource, input: DeleteInput, call: Call): Promise<Answer<DeleteResult>> {
    const answer = await this.#answer(
      { resource, operation: 'delete', input, call, size: 1 },
      async (claim) => {
        requireRole(resource, 'delete', call.caller);
        const ifVersion = planIfVersion(resource, input.ifVersion);
        const lookup = await this.#plan(call, (context) => planKey(resource, input.where, context));
        const job = {
          claim,
          origin: call,
          lookup,
          ifVersion,
          precondition: input.precondition,
          eraseFrom: input.erase ? this.#model : undefined,
        };
        return this.#runAlone(resource, job, performDeletes, call);
      },
    );
    const { outcome, id } = onlyResult(answer).result;
    return {
      ...answer,
      result: { deleted: outcome === 'UPDATED', erased: !!input.erase && id !== null, id },
    };
  }

  async #planSingle(
    resource: Resource,
    { input, call }: SingleRequest,
  ): Promise<{ call: Call; claim?: Claim; item: Item | UpsertError }> {
    let claim: Claim | undefined;
    try {
      claim = claimOf(resource, 'upsert', input, call);
      return { call, claim, item: await this.#plan(call, (context) => planItem(resource, input, context)) };
    } catch (error) {
      const refusal = explainFailure(resource, error);
      // The items after it must not go ahead of one that will be tried again.
      if (refusal.code === 'UNAVAILABLE') throw refusal;
      return { call, claim, item: refusal };
    }
  }

  #singlesTask(resource: Resource, jobs: readonly SingleJob[]): Task<JobAnswer[]> {
    return (work) => runJobs(work, resource, jobs, performSingles);
  }

  #plan<Plan>(call: Call, plan: (context: ItemContext) => Plan): Promise<Plan> {
    const contextWith = (spell: PlanContext['spell']): ItemContext => ({
      caller: call.caller,
      origin: call,
      limits: this.#limits,
      spell,
      requestOptions: {},
      depth: 0,
    });
    return withSpellings(this.#database, (spell) => plan(contextWith(spell)));
  }

  async #runAlone<Kind extends Job>(
    resource: Resource,
    job: Kind,
    perform: Perform<Kind>,
    call: Call,
  ): Promise<JobAnswer> {
    return this.#transactions.patiently(async (work) => {
      const [answer = unanswered()] = await runJobs(work, resource, [job], perform);
      if (call.dryRun && !(answer instanceof UpsertError)) rememberUnsaved(answer.result, work.writes);
      return answer;
    }, call);
  }

  /** Admits a request unless too many are waiting, and runs it. */
  async #answer(
    request: Request,
    run: (claim: Claim | undefined) => Promise<JobAnswer>,
  ): Promise<Answer<readonly ItemResult[]>> {
    const { resource, operation, input, call, size } = request;
    let claim: Claim | undefined;
    let answer: JobAnswer;
    this.#waiting += size;
    try {
      if (this.#waiting > Math.max(size, this.#limits.maxWaitingWrites)) {
        throw new UpsertError(
          'UNAVAILABLE',
          'Too many writes are waiting. Nothing was written; try again shortly.',
        );
      }
      claim = claimOf(resource, operation, input, call);
      answer = await run(claim);
    } catch (error) {
      answer = explainFailure(resource, error);
    } finally {
      this.#waiting -= size;
    }
    return this.#answers.conclude(
      { resource, call, claim, operation: operation === 'delete' ? 'DELETE' : 'UPSERT' },
      answer,
    );
  }
}

function planEach(
  resource: Resource,
  inputs: readonly unknown[],
  context: ItemContext,
): (Item | UpsertError)[] {
  return inputs.map((input) => {
    try {
      return input instanceof UpsertError ? input : planItem(resource, input, context);
    } catch (error) {
      return explainFailure(resource, error);
    }
  });
}

function onlyResult({
  result: [result = unanswered()],
  replayed,
}: Answer<readonly ItemResult[]>): Answer<ItemResult> {
  return { result, replayed };
}

function unanswered(): never {
  throw new Error('A job came back with no result.');
}
