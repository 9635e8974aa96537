import type { ErrorCode, UpsertError } from '../errors.ts';
import type { Caller } from '../resource/caller.ts';
import type { Resource, Row } from '../resource/resource.ts';
import type { Transaction } from '../store/transaction.ts';
import type { Precondition } from './decide/precondition.ts';

// What goes into the engine and what comes out. Inputs are `unknown` because every face passes them on
// as they came, and the plan step checks them once for all.

export interface UpsertInput {
  readonly where: unknown;
  readonly data: unknown;
  readonly mergeOptions?: unknown;
}

export interface ConditionalInput extends UpsertInput {
  readonly precondition?: Precondition;
}

export interface BatchInput {
  /** An item that its face has refused already is there as its `UpsertError`, to keep its place. */
  readonly items: unknown;
  readonly mergeOptions?: unknown;
  readonly atomic: boolean;
}

export interface DeleteInput {
  readonly where: unknown;
  readonly ifVersion?: unknown;
  readonly precondition?: Precondition;
  readonly erase?: boolean;
}

/** Who is writing, for the rules and the record. */
export interface Origin {
  readonly caller: Caller;
  readonly requestId: string;
}

export interface Call extends Origin {
  readonly dryRun?: boolean;
  /** `step` tells apart the writes of one request, which share its key. */
  readonly idempotency?: { readonly key: string; readonly step: number };
  /** Runs the write inside a transaction that somebody else will commit. */
  readonly join?: JoinTransaction;
}

export type JoinTransaction = <Result>(
  options: { readonly discard?: boolean },
  work: (transaction: Transaction) => Promise<Result>,
) => Promise<Result>;

export const outcomes = ['CREATED', 'UPDATED', 'UNCHANGED', 'SKIPPED', 'STALE', 'FAILED'] as const;
export type UpsertOutcome = (typeof outcomes)[number];
export type UpsertCounts = Record<Lowercase<UpsertOutcome>, number>;

export interface ItemResult {
  readonly outcome: UpsertOutcome;
  readonly id: string | null;
  /** Null when there is none, or the caller may not read it. Its fields still have rules of their own. */
  readonly row: Row | null;
  readonly changedFields: readonly string[];
  readonly error?: UpsertError;
}

export interface DeleteResult {
  /** False when there was no such row. */
  readonly deleted: boolean;
  /** Whether the records of a row were erased, which may be those of one that was deleted earlier. */
  readonly erased: boolean;
  /** Of the row that was deleted or erased. */
  readonly id: string | null;
}

export interface Answer<Result> {
  readonly result: Result;
  /** The result is that of an earlier call with the same idempotency key. */
  readonly replayed: boolean;
}

/** For metrics and logs. */
export interface Observer {
  onOutcome?(resource: Resource, outcome: UpsertOutcome, count: number): void;
  onRefusal?(resource: Resource, code: ErrorCode): void;
  onCommit?(rowsWritten: number): void;
  onRetry?(reason: 'collision' | 'refusal' | 'lockTimeout'): void;
  /** A fault that the caller is not told the cause of, or that has no caller. */
  onFault?(error: unknown, requestId?: string): void;
}

export function failed(error: UpsertError): ItemResult {
  return { outcome: 'FAILED', id: null, row: null, changedFields: [], error };
}

export function countOutcomes(results: readonly Pick<ItemResult, 'outcome'>[]): UpsertCounts {
  const counts: UpsertCounts = { created: 0, updated: 0, unchanged: 0, skipped: 0, stale: 0, failed: 0 };
  for (const { outcome } of results) counts[outcome.toLowerCase() as Lowercase<UpsertOutcome>] += 1;
  return counts;
}
