import { randomUUID } from 'node:crypto';
import { defaultLimits, type Limits } from '../engine/limits.ts';
import { naming, requireMembers } from '../engine/plan/plan-value.ts';
import type { Call, JoinTransaction } from '../engine/requests.ts';
import { SetupError, UpsertError } from '../errors.ts';
import { type Caller, DEFAULT_TENANT } from '../resource/caller.ts';
import { checkNames } from '../resource/check-options.ts';
import type { Model } from '../resource/resource.ts';
import { inLentTransaction } from '../store/lent-transaction.ts';
import { textType } from '../values/texts.ts';
import type { CallerInput, WriteOptions } from './types.ts';

// Not every caller is type-checked, and a misspelt `dryRun` must not become a real write.

const labelType = textType({ maxLength: 255 });

export function toCall(options: WriteOptions | undefined, model: Model): Call {
  requireMembers('the options', options ?? {}, [
    'caller',
    'transaction',
    'idempotencyKey',
    'requestId',
    'dryRun',
  ]);
  const {
    caller,
    transaction,
    idempotencyKey,
    requestId = randomUUID(),
    dryRun,
  }: Partial<WriteOptions> = options ?? {};
  const join: JoinTransaction | undefined =
    transaction && ((how, work) => inLentTransaction(transaction, how, work));
  const idempotency = idempotencyKey === undefined ? undefined : { key: idempotencyKey, step: 0 };
  return {
    caller: toCaller(caller, model),
    requestId: toLabel('requestId', requestId),
    dryRun,
    idempotency,
    join,
  };
}

export function toCaller(input: CallerInput | undefined, model: Model): Caller {
  const { id, roles, tenant }: Partial<CallerInput> = input ?? {};
  if (typeof id !== 'string' || id === '' || !Array.isArray(roles)) {
    throw new UpsertError('UNAUTHENTICATED', 'A caller needs an id that is a string, and a list of roles.');
  }
  if (!tenant && [...model.values()].some((resource) => resource.tenant)) {
    throw new UpsertError(
      'UNAUTHENTICATED',
      'A caller needs a tenant, because a resource has a tenant column.',
    );
  }
  return {
    id: toLabel('caller.id', id),
    roles,
    tenant: toLabel('caller.tenant', String(tenant || DEFAULT_TENANT)),
  };
}

/** A text for the record. */
function toLabel(name: string, input: unknown): string {
  return String(naming(name, () => labelType.parse(input)));
}

export function toLimits(given: Partial<Limits> = {}): Limits {
  checkNames('limits', Object.keys(given), Object.keys(defaultLimits));
  const set = Object.entries(given).filter(([, value]) => value !== undefined);
  const [bad] = set.find(([, value]) => !Number.isSafeInteger(value) || value < 1) ?? [];
  if (bad) throw new SetupError(`limits.${bad} must be a whole number from 1.`);
  return { ...defaultLimits, ...Object.fromEntries(set) };
}
