import { invalidInput, UpsertError } from '../../errors.ts';
import { allows } from '../../resource/access.ts';
import type { Caller } from '../../resource/caller.ts';
import { publicNameOf } from '../../resource/public-name.ts';
import type { Resource, Row } from '../../resource/resource.ts';

export async function validate(
  resource: Resource,
  caller: Caller,
  { stored, merged }: { readonly stored: Row | undefined; readonly merged: Row },
  timeoutMs: number,
): Promise<void> {
  const verdict = resource.validate?.(merged);
  const problem = verdict instanceof Promise ? await within(timeoutMs, verdict) : verdict;
  if (!problem) return;
  const field = resource.fields.find(({ name }) => name === problem.field);
  // Some validators quote the value that they found.
  const readsRow = !stored || allows(resource.access.read, caller, stored);
  const readsField = !field || (!field.hidden && allows(field.access.read, caller, stored ?? merged));
  if (readsRow && readsField) throw invalidInput(problem.field, problem.message);
  if (!field) throw invalidInput(undefined, `This ${resource.name} would not be valid.`);
  const name = publicNameOf(resource, field);
  throw invalidInput(name, `${name ?? 'A hidden field'} is not valid for this ${resource.name}.`);
}

/** A validator that never answers must not hold its transaction, and those behind it, for ever. */
function within<Result>(timeoutMs: number, verdict: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void =>
      reject(new UpsertError('UNAVAILABLE', 'Validation took too long. Nothing was written; try again.'));
    const timer = setTimeout(giveUp, timeoutMs);
    verdict.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
