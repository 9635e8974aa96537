import { allows, forbidden, mayReadReference, requireRole } from '../resource/access.ts';
import type { Caller } from '../resource/caller.ts';
import type { Reference, Resource, Row } from '../resource/resource.ts';
import { findRow } from '../store/rows/find-rows.ts';
import type { Session } from '../store/session.ts';
import type { Value } from '../values/value-type.ts';
import { isFindable } from './decide/admit.ts';
import type { Limits } from './limits.ts';
import type { PlanContext } from './plan/item.ts';
import { lookupOf, planKey } from './plan/plan-key.ts';
import { tenantValues } from './plan/plan-value.ts';
import { type ListInput, planList, type RowList } from './read/row-list.ts';
import type { LoadRow } from './read/row-loader.ts';
import { findUnsaved } from './read/unsaved-rows.ts';
import type { JoinTransaction } from './requests.ts';
import { withSpellings } from './with-spellings.ts';

/** Reads rows under their resource's rule. Whoever shows a row applies the rules of its fields. */
export class Reader {
  readonly #session: Session;
  readonly #loadRow: LoadRow;
  readonly #limits: Limits;

  constructor(session: Session, loadRow: LoadRow, limits: Limits) {
    this.#session = session;
    this.#loadRow = loadRow;
    this.#limits = limits;
  }

  async find(
    resource: Resource,
    where: unknown,
    caller: Caller,
    join?: JoinTransaction,
  ): Promise<Row | null> {
    requireRole(resource, 'read', caller);
    const lookup = await this.#plan(caller, (context) => planKey(resource, where, context));
    const row = await (join
      ? join({}, (transaction) => findRow(transaction, resource, lookup, ''))
      : this.#loadRow(resource, lookup));
    return row && isFindable(resource, lookup.key, caller, row) ? row : null;
  }

  list(resource: Resource, input: ListInput, caller: Caller): Promise<RowList> {
    return this.#plan(caller, (context) => planList(this.#session, resource, input, context));
  }

  async follow(resource: Resource, reference: Reference, from: Row, caller: Caller): Promise<Row | null> {
    const { name, target, targetKey, links } = reference;
    if (!mayReadReference(reference, caller, from)) throw forbidden(resource, 'read', name);
    if (links.some(([own]) => (from[own.name] ?? null) === null)) return null;
    requireRole(target, 'read', caller);
    const values: Record<string, Value> = tenantValues(target, caller);
    for (const [own, theirs] of links) values[theirs.name] = from[own.name] ?? null;
    const lookup = lookupOf(target, targetKey, values);
    const row = findUnsaved(from, target, lookup) ?? (await this.#loadRow(target, lookup));
    return row && allows(target.access.read, caller, row) ? row : null;
  }

  #plan<Plan>(caller: Caller, plan: (context: PlanContext) => Plan): Promise<Plan> {
    return withSpellings(this.#session, (spell) => plan({ caller, limits: this.#limits, spell }));
  }
}
