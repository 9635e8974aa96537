import type { Field, Resource, Row } from '../../resource/resource.ts';
import type { Statement } from '../session.ts';

/** What a write sets: values, and SQL for the fields whose `$defaultFn` or `$onUpdate` gave SQL. */
export interface Assignments {
  readonly values: Row;
  readonly expressions: ReadonlyMap<Field, string>;
}

// Each set of columns is a statement of its own, and a wide table has too many to keep them all.
const MAX_PREPARED_SHAPES = 200;
// Beside this many rows planning costs nothing, and a plan made for a smaller table could cost minutes.
const MAX_PREPARED_ROWS = 250;

const statements = new WeakMap<Resource, Map<string, string>>();

export function statementFor(
  resource: Resource,
  shape: string,
  rows: number,
  build: () => string,
): Statement {
  if (rows > MAX_PREPARED_ROWS) return { unprepared: build() };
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

/** In the order of their shapes, so that transactions with the same rows take them in the same order. */
export function groupByShape<Member>(
  members: Iterable<Member>,
  shapeOfMember: (member: Member) => string,
): Group<Member>[] {
  const groups = new Map<string, Group<Member>>();
  for (const member of members) {
    const shape = shapeOfMember(member);
    const group = groups.get(shape);
    if (group) group.members.push(member);
    else groups.set(shape, { shape, first: member, members: [member] });
  }
  return [...groups.values()].sort((left, right) => compareTexts(left.shape, right.shape));
}

export function compareTexts(left: string, right: string): number {
  return left < right ? -1 : left > right ? 1 : 0;
}
