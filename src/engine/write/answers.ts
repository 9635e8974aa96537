import { UpsertError } from '../../errors.ts';
import { allows } from '../../resource/access.ts';
import type { Caller } from '../../resource/caller.ts';
import { publicNameOf } from '../../resource/public-name.ts';
import type { Resource } from '../../resource/resource.ts';
import type { Refusal } from '../../store/refusals.ts';
import { findReplies } from '../../store/replies.ts';
import type { Session } from '../../store/session.ts';
import { RefusalLog } from '../refusal-log.ts';
import type { Answer, Call, ItemResult, Observer, UpsertOutcome } from '../requests.ts';
import { explainFailure } from './explain-failure.ts';
import type { JobAnswer } from './jobs.ts';
import { type Claim, replay } from './replies.ts';

export interface Concluded {
  readonly resource: Resource;
  readonly operation: Refusal['operation'];
  readonly call: Call;
  readonly claim: Claim | undefined;
}

/** What follows every write's transaction: the last word on repeats, the record of refusals, the read rules. */
export class Answers {
  readonly #session: Session;
  readonly #observer: Observer;
  readonly #refusals: RefusalLog;

  constructor(session: Session, observer: Observer) {
    this.#session = session;
    this.#observer = observer;
    this.#refusals = new RefusalLog(session, observer);
  }

  /** Throws the answer if it is a refusal. */
  async conclude(
    { resource, operation, call, claim }: Concluded,
    given: JobAnswer,
  ): Promise<Answer<readonly ItemResult[]>> {
    const mayBeRepeat = claim && given instanceof UpsertError && given.code !== 'UNAVAILABLE';
    const answer = mayBeRepeat ? await this.#unlessRepeat(claim, given) : given;
    if (answer instanceof UpsertError) {
      await this.#refusals.record(resource, operation, call, [answer]);
      throw answer;
    }
    if (!answer.replayed && operation === 'UPSERT') {
      const errors = answer.result.flatMap(({ error }) => error ?? []);
      if (errors.length > 0) await this.#refusals.record(resource, operation, call, errors);
      if (!call.dryRun) this.#count(resource, answer.result);
    }
    return {
      result: answer.result.map((result) => underReadRules(resource, call.caller, result)),
      replayed: answer.replayed,
    };
  }

  /** A repeat can be refused because of what its twin has just committed, such as a new version. */
  async #unlessRepeat(claim: Claim, refusal: UpsertError): Promise<JobAnswer> {
    try {
      const reply = (await findReplies(this.#session, [claim])).get(claim.id);
      const result = reply ? replay(claim, reply) : refusal;
      return result instanceof UpsertError ? result : { result, replayed: true };
    } catch (error) {
      return explainFailure(undefined, error);
    }
  }

  #count(resource: Resource, results: readonly ItemResult[]): void {
    const counts = new Map<UpsertOutcome, number>();
    for (const { outcome } of results) counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
    for (const [outcome, count] of counts) this.#observer.onOutcome?.(resource, outcome, count);
  }
}

function underReadRules(resource: Resource, caller: Caller, result: ItemResult): ItemResult {
  const { outcome, id, row, error } = result;
  if (!row || !allows(resource.access.read, caller, row)) return { ...result, row: null, changedFields: [] };
  const names = new Set<string>();
  for (const field of resource.fields) {
    const name = result.changedFields.includes(field.name) && publicNameOf(resource, field);
    if (name && allows(field.access.read, caller, row)) names.add(name);
  }
  return { outcome, id, row, changedFields: [...names], error };
}
