import { UpsertError } from '../../errors.ts';
import { allows, forbidden } from '../../resource/access.ts';
import { nodeIdOf } from '../../resource/node-id.ts';
import type { Model, Resource, Row } from '../../resource/resource.ts';
import { DatabaseFailure } from '../../store/failure.ts';
import { deleteRow } from '../../store/rows/delete-row.ts';
import { findRow, type Lookup } from '../../store/rows/find-rows.ts';
import { checkVersion } from '../decide/admit.ts';
import { checkPrecondition, type Precondition } from '../decide/precondition.ts';
import { erase } from '../erase/erase.ts';
import type { ItemResult, Origin } from '../requests.ts';
import { now } from './clock.ts';
import { FOREIGN_KEY_VIOLATION } from './explain-failure.ts';
import type { Job, Perform } from './jobs.ts';
import type { Work } from './work.ts';

export interface DeleteJob extends Job {
  readonly origin: Origin;
  readonly lookup: Lookup;
  readonly ifVersion: number | undefined;
  readonly precondition: Precondition | undefined;
  /** The model, when the row is to be erased: its key may be in the history of any resource. */
  readonly eraseFrom: Model | undefined;
}

const RESTRICT_VIOLATION = '23001';

/** A row that was deleted is `UPDATED`, with its id and no row; a missing one is `SKIPPED`. */
export const performDeletes: Perform<DeleteJob> = async (work, resource, jobs) => {
  const answers: ItemResult[][] = [];
  for (const job of jobs) answers.push([await performDelete(work, resource, job)]);
  return answers;
};

async function performDelete(work: Work, resource: Resource, job: DeleteJob): Promise<ItemResult> {
  const { origin, lookup, ifVersion, eraseFrom } = job;
  const stored = await findRow(work.transaction, resource, lookup, 'for update');
  if (stored) {
    if (!allows(resource.access.delete, origin.caller, stored)) throw forbidden(resource, 'delete');
    const unreadable = lookup.key.fields.find((field) => !allows(field.access.read, origin.caller, stored));
    if (unreadable) throw forbidden(resource, 'read', unreadable.name);
  }
  checkVersion(resource, ifVersion, origin.caller, stored);
  checkPrecondition(resource, job.precondition, stored);
  if (stored) await deleteOrExplain(work, resource, stored);

  const write = { resource, origin, at: now(), before: stored, after: undefined };
  if (stored && !eraseFrom) work.writes.push(write);
  const id = eraseFrom
    ? await erase(work.transaction, eraseFrom, write, lookup)
    : stored && nodeIdOf(resource, stored);
  return { outcome: stored ? 'UPDATED' : 'SKIPPED', id: id ?? null, row: null, changedFields: [] };
}

async function deleteOrExplain(
  { transaction, ownsCommit }: Work,
  resource: Resource,
  stored: Row,
): Promise<void> {
  try {
    if (!(await deleteRow(transaction, resource, stored))) {
      throw new UpsertError('CONFLICT', `A trigger or a policy kept this ${resource.name}.`);
    }
    if (ownsCommit) await transaction.checkDeferredConstraints();
  } catch (error) {
    if (
      !(error instanceof DatabaseFailure && [FOREIGN_KEY_VIOLATION, RESTRICT_VIOLATION].includes(error.code))
    )
      throw error;
    throw new UpsertError(
      'CONFLICT',
      `Other rows refer to this ${resource.name}. Delete or change them first.`,
      { cause: error },
    );
  }
}
