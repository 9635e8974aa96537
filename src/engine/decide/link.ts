import { invalidInput, UpsertError } from '../../errors.ts';
import { ignoresSent } from '../../merge/strategies.ts';
import { allows } from '../../resource/access.ts';
import type { Field, Reference, Resource, Row } from '../../resource/resource.ts';
import { isSameValue } from '../../values/value-type.ts';
import type { Item, SentField, SentReference } from '../plan/item.ts';
import type { UpsertOutcome } from '../requests.ts';

/** What became of the row that a reference names. */
export interface Target {
  readonly outcome: UpsertOutcome;
  readonly row: Row | undefined;
}

/** The row of an ignored reference is not written either. */
export function isIgnored({ reference, strategy }: SentReference, stored: Row | undefined): boolean {
  return !!stored && reference.links.every(([field]) => ignoresSent(strategy, stored[field.name] ?? null));
}

/** The item's fields, with each reference turned into the values of its foreign key. */
export function link(
  resource: Resource,
  item: Item,
  stored: Row | undefined,
  targets: ReadonlyMap<SentReference, Target>,
): readonly SentField[] {
  if (item.references.length === 0) return item.sent;
  const sent = [...item.sent];
  for (const given of item.references) {
    const { reference } = given;
    const ignored = isIgnored(given, stored);
    const target = targets.get(given);
    if (target && !target.row) continue;
    if (target?.row && target.outcome === 'SKIPPED' && !given.target?.onlyForTenant)
      requireKnowable(given, item, target.row);

    const links = given.target ? reference.links : linksToClear(resource, item, reference);
    for (const [field, theirs] of links) {
      const value = (ignored ? stored?.[field.name] : target?.row?.[theirs.name]) ?? null;
      if (target && value === null) {
        const message = `${reference.name} names a row that has no ${theirs.name}, so nothing can refer to it.`;
        throw invalidInput(reference.name, message);
      }
      // IF_NULL is for the reference as a whole: half of it kept would name a third row.
      const isHalfSet = given.strategy === 'IF_NULL' && !ignored && (stored?.[field.name] ?? null) !== null;
      const inKey = item.lookup.stated.includes(field);
      const rival = inKey
        ? item.lookup.values[field.name]
        : sent.find((other) => other.field === field)?.value;
      if (rival === undefined) sent.push({ field, value, strategy: isHalfSet ? 'REPLACE' : given.strategy });
      else if (!ignored && !isSameValue(field.type, value, rival)) {
        throw invalidInput(
          reference.name,
          `${reference.name} contradicts another value sent for its foreign key.`,
        );
      }
    }
  }
  return sent;
}

/** As in SQL, one null column is enough to clear a composite foreign key, so those that are in other use stay. */
function linksToClear(
  { references }: Resource,
  { lookup, sent }: Item,
  reference: Reference,
): Reference['links'] {
  const isInUse = (field: Field): boolean =>
    lookup.stated.includes(field) ||
    sent.some((given) => given.field === field && given.value !== null) ||
    [...references.values()].some(
      (other) => other !== reference && other.links.some(([own]) => own === field),
    );
  const nullable = reference.links.filter(([field]) => field.nullable);
  const free = nullable.filter(([field]) => !isInUse(field));
  return [free, nullable].find(({ length }) => length > 0) ?? reference.links;
}

/** SKIP needs no right to the row, which must not become a way to point at other people's rows. */
function requireKnowable({ reference }: SentReference, { origin }: Item, row: Row): void {
  const { read } = reference.target.access;
  if (typeof read !== 'function' || allows(read, origin.caller, row)) return;
  throw new UpsertError('FORBIDDEN', `You may not refer to this ${reference.target.name}.`, {
    field: reference.name,
  });
}
