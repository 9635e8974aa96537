import { invalidInput } from '../../errors.ts';
import { allows } from '../../resource/access.ts';
import type { Caller } from '../../resource/caller.ts';
import { publicNameOf } from '../../resource/public-name.ts';
import type { Resource, Row } from '../../resource/resource.ts';

export async function validate(resource: Resource, caller: Caller, merged: Row): Promise<void> {
  const problem = await resource.validate?.(merged);
  if (!problem) return;
  const field = resource.fields.find(({ name }) => name === problem.field);
  // Some validators quote the value that they found.
  if (field && (field.hidden || !allows(field.access.read, caller, merged))) {
    const name = publicNameOf(resource, field);
    throw invalidInput(name, `${name ?? 'A hidden field'} is not valid for this ${resource.name}.`);
  }
  throw invalidInput(problem.field, problem.message);
}
