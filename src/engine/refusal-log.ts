import { UpsertError } from '../errors.ts';
import type { Caller } from '../resource/caller.ts';
import type { Resource } from '../resource/resource.ts';
import { listRefusals, type Refusal, recordRefusals, type StoredRefusal } from '../store/refusals.ts';
import type { Session } from '../store/session.ts';
import { createBatcher } from './batcher.ts';
import type { Limits } from './limits.ts';
import { decodeCursor, encodeCursor, type Page, type PageInput, planPageSize, toPage } from './read/pages.ts';
import type { Call, Observer } from './requests.ts';

/** Puts refused writes on the record: who, what and why, but no values. */
export class RefusalLog {
  readonly #observer: Observer;
  readonly #store: (group: string, refusal: Refusal) => Promise<unknown>;

  constructor(session: Session, observer: Observer) {
    this.#observer = observer;
    this.#store = createBatcher<Refusal, unknown>(async (refusals) => {
      // The caller is owed the reason for the refusal even when it cannot be recorded.
      await recordRefusals(session, refusals).catch((error: unknown) => observer.onFault?.(error));
      return refusals;
    });
  }

  async record(
    resource: Resource,
    operation: Refusal['operation'],
    call: Call,
    errors: readonly UpsertError[],
  ): Promise<void> {
    const { caller, requestId, dryRun } = call;
    const stored = errors.map(({ code, field, cause }) => {
      this.#observer.onRefusal?.(resource, code);
      if (code === 'INTERNAL' || (code === 'UNAVAILABLE' && cause))
        this.#observer.onFault?.(cause, requestId);
      if (dryRun || code === 'UNAVAILABLE') return undefined;
      // An unknown name is the caller's own text, and could be anything.
      const name = field !== undefined && /^[\w.-]{1,200}$/.test(field) ? field : null;
      return this.#store('', {
        tenant: caller.tenant,
        actor: caller.id,
        requestId,
        operation,
        resource: resource.name,
        code,
        field: name,
      });
    });
    await Promise.all(stored);
  }
}

/** The refusals of the caller's tenant, newest first. */
export async function readRefusals(
  session: Session,
  limits: Limits,
  input: PageInput,
  caller: Caller,
): Promise<Page<StoredRefusal>> {
  if (!caller.roles.includes('admin')) throw new UpsertError('FORBIDDEN', 'Only admin may list refusals.');
  const size = planPageSize(input.first, limits);
  const beforeId = decodeCursor(input.after, 'refusals', ([id]) =>
    Number.isSafeInteger(id) ? Number(id) : undefined,
  );
  const refusals = await listRefusals(session, caller.tenant, beforeId ?? Number.MAX_SAFE_INTEGER, size + 1);
  return toPage(refusals, size, ({ id }) => encodeCursor('refusals', [id]));
}
