import type { Strategy } from '../../merge/strategies.ts';
import type { Caller } from '../../resource/caller.ts';
import type { Field, Reference } from '../../resource/resource.ts';
import type { Lookup } from '../../store/rows/find-rows.ts';
import type { Value } from '../../values/value-type.ts';
import type { Precondition } from '../decide/precondition.ts';
import type { Limits } from '../limits.ts';
import type { Origin } from '../requests.ts';

export const onConflictOptions = ['MERGE', 'REPLACE', 'SKIP', 'FAIL'] as const;
export const onMissingOptions = ['CREATE', 'SKIP', 'FAIL'] as const;
export type OnConflict = (typeof onConflictOptions)[number];
export type OnMissing = (typeof onMissingOptions)[number];

/** One upsert, checked and settled as far as it can be without a row. */
export interface Item {
  readonly origin: Origin;
  readonly lookup: PlannedLookup;
  /** Without the fields that `where` states. */
  readonly sent: readonly SentField[];
  readonly references: readonly SentReference[];
  /** The omitted fields that `onConflict: REPLACE` may put back to their defaults. */
  readonly resets: readonly Field[];
  readonly onConflict: OnConflict;
  readonly onMissing: OnMissing;
  readonly ifVersion: number | undefined;
  readonly precondition?: Precondition;
  readonly ifNewer: { readonly field: Field; readonly value: Value } | undefined;
  /** A reference with no data: the row must exist, and is neither locked nor written. */
  readonly looksOnly: boolean;
  /** It only shows that a bare foreign key stays in the tenant, which needs no right to the row. */
  readonly onlyForTenant?: boolean;
}

export interface PlannedLookup extends Lookup {
  /** False for a generated key, and for `id` when it only stands for the primary key. */
  readonly creates: boolean;
  /** The fields that `where` spells out, which `data` must not contradict. A node's id spells none. */
  readonly stated: readonly Field[];
}

export interface SentField {
  readonly field: Field;
  readonly value: Value;
  readonly strategy: Strategy;
}

export interface SentReference {
  readonly reference: Reference;
  readonly strategy: Strategy;
  /** Null clears the reference. */
  readonly target: Item | null;
}

export interface PlanContext {
  readonly caller: Caller;
  readonly limits: Limits;
  /** The database's spelling of a value whose type we do not know. Throws `InvalidValue`. */
  readonly spell: (field: Field, text: string) => string;
}
