import { hash } from 'node:crypto';
import { type ErrorCode, invalidInput, UpsertError } from '../../errors.ts';
import type { Resource, Row } from '../../resource/resource.ts';
import type { ReplyKey, StoredReply } from '../../store/replies.ts';
import { canonicalJson, nestsDeeperThan, parseStoredJson, stringifyJson } from '../../values/exact-json.ts';
import type { Value } from '../../values/value-type.ts';
import { limitExceeded } from '../limits.ts';
import { tenantValues } from '../plan/plan-value.ts';
import type { Call, ItemResult } from '../requests.ts';
import { copyableFields, feedOf } from './changes.ts';

/** A write's claim on an idempotency key. */
export interface Claim extends ReplyKey {
  readonly fingerprint: string;
}

/** A result as it is stored. Read rules apply when it is replayed, not before. */
export interface SavedResult extends Omit<ItemResult, 'error'> {
  readonly error?: { readonly code: ErrorCode; readonly message: string; readonly field?: string };
}

const MAX_KEY_LENGTH = 255;
// Far beyond what planning accepts, and well within what the stack can walk.
const MAX_DEPTH = 1000;

export function claimOf(
  resource: Resource,
  operation: string,
  input: object,
  { caller, idempotency }: Call,
): Claim | undefined {
  if (!idempotency) return undefined;
  const { key, step } = idempotency;
  if (typeof key !== 'string' || key.length === 0 || key.length > MAX_KEY_LENGTH) {
    throw invalidInput('Idempotency-Key', `An idempotency key must have 1 to ${MAX_KEY_LENGTH} characters.`);
  }
  if (nestsDeeperThan(input, MAX_DEPTH)) throw limitExceeded(undefined, 'The arguments nest too deeply.');
  // In the column's own spelling, which is where an erasure looks.
  const tenant = resource.tenant ? feedOf(resource, tenantValues(resource, caller)) : caller.tenant;
  return {
    tenant,
    id: digest([tenant, caller.id, key, step]),
    fingerprint: digest([resource.name, operation, input]),
  };
}

export function toReply(resource: Resource, claim: Claim, results: readonly ItemResult[]): StoredReply {
  const fields = copyableFields(resource);
  const copy = (row: Row): Row => {
    const kept: Record<string, Value> = {};
    for (const { name } of fields) kept[name] = row[name] ?? null;
    return kept;
  };
  const saved = results.map(
    ({ outcome, id, row, changedFields, error }): SavedResult => ({
      outcome,
      id,
      row: row && copy(row),
      changedFields,
      error: error && { code: error.code, message: error.message, field: error.field },
    }),
  );
  const { tenant, id, fingerprint } = claim;
  return { tenant, id, fingerprint, resource: resource.name, body: stringifyJson(saved) };
}

export function savedResults({ body }: StoredReply): SavedResult[] {
  // Only `toReply` and erasure write these.
  return parseStoredJson(body) as unknown as SavedResult[];
}

export function replay(claim: Claim, reply: StoredReply): ItemResult[] | UpsertError {
  if (reply.fingerprint !== claim.fingerprint) {
    return new UpsertError(
      'IDEMPOTENCY_MISMATCH',
      'This idempotency key was already used with other arguments. Use a new key.',
    );
  }
  return savedResults(reply).map(({ error, ...result }) =>
    error ? { ...result, error: new UpsertError(error.code, error.message, { field: error.field }) } : result,
  );
}

function digest(value: unknown): string {
  return hash('sha256', canonicalJson(value), 'base64url');
}
