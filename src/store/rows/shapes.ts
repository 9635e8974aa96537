import type { Field, Resource, Row } from '../../resource/resource.ts';
import { inChunks } from '../columnwise.ts';
import type { Statement } from '../session.ts';

/** What a write sets: values, and SQL for the fields whose `$defaultFn` or `$onUpdate` gave SQL. */
export interface Assignments {
  readonly values: Row;
  readonly expressions: ReadonlyMap<Field, string>;
}

// Each set of columns is a statement of its own, and a wide table has too many to keep them all.
const MAX_PREPARED_SHAPES = 200;

const statements = new WeakMap<Resource, Map<string, string>>();

export function statementFor(resource: Resource, shape: string, build: () => string): Statement {
  const known = statements.get(resource) ?? new Map<string, string>();
  const found = known.get(shape);
  if (found) return found;
  if (known.size >= MAX_PREPARED_SHAPES) return { unprepared: build() };
  const text = build();
  statements.set(resource, known.set(shape, text));
  return text;
}

export function assignedFields({ fields }: Resource, { values }: Assignments): Field[] {
  return fields.filter((field) => Object.hasOwn(values, field.name));
}

export function shapeOf({ fields }: Resource, { values, expressions }: Assignments): string {
  let shape = '';
  for (const field of fields)
    shape += Object.hasOwn(values, field.name) ? '1' : (expressions.get(field) ?? '0');
  return shape;
}

export interface Group<Member> {
  readonly shape: string;
  readonly first: Member;
  readonly members: Member[];
}

/**
 * The members of each statement, by shape and then by `placeOf`, so that transactions with the same rows
 * take them in the same order.
 */
export function groupByShape<Member>(
  members: Iterable<Member>,
  shapeOfMember: (member: Member) => string,
  placeOf?: (member: Member) => string,
): Group<Member>[] {
  const groups = new Map<string, Group<Member>>();
  for (const member of members) {
    const shape = shapeOfMember(member);
    const group = groups.get(shape);
    if (group) group.members.push(member);
    else groups.set(shape, { shape, first: member, members: [member] });
  }
  return [...groups.values()]
    .sort((left, right) => compareTexts(left.shape, right.shape))
    .flatMap(({ shape, first, members: all }) => {
      if (placeOf) all.sort((left, right) => compareTexts(placeOf(left), placeOf(right)));
      return inChunks(all).map((chunk) => ({ shape, first, members: chunk }));
    });
}

function compareTexts(left: string, right: string): number {
  return left < right ? -1 : left > right ? 1 : 0;
}
