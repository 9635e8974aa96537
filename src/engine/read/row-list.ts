import { invalidInput } from '../../errors.ts';
import { allows, requireFieldRoles, requireRole } from '../../resource/access.ts';
import type { Field, Resource, Row } from '../../resource/resource.ts';
import { isFailure } from '../../store/failure.ts';
import type { Condition } from '../../store/rows/conditions.ts';
import { countRows, type Listing, listRows, type Ordering } from '../../store/rows/list-rows.ts';
import type { Session } from '../../store/session.ts';
import { textOf, type Value } from '../../values/value-type.ts';
import type { PlanContext } from '../plan/item.ts';
import { planFilter } from '../plan/plan-filter.ts';
import { tenantValues, unknownName } from '../plan/plan-value.ts';
import {
  decodeCursor,
  encodeCursor,
  notACursor,
  type Page,
  type PageInput,
  planPageSize,
  toPage,
} from './pages.ts';

export interface ListInput extends PageInput {
  readonly filter?: unknown;
  readonly orderBy?: readonly { readonly field: string; readonly direction?: 'ASC' | 'DESC' | null }[] | null;
}

/** A checked list query. Neither part reads anything until it is asked for. */
export interface RowList {
  page(): Promise<Page<Row>>;
  count(): Promise<number>;
}

const SCAN_CHUNK = 1000;

export function sortableFields({ visible }: Resource): Field[] {
  return [...visible.values()].filter(
    ({ type }) => type.kind !== 'list' && type.kind !== 'json' && !type.opaque,
  );
}

export function planList(
  session: Session,
  resource: Resource,
  input: ListInput,
  context: PlanContext,
): RowList {
  const { caller, limits } = context;
  requireRole(resource, 'read', caller);
  const size = planPageSize(input.first, limits);
  const filter = planFilter(resource, input.filter, context);
  const order = planOrder(resource, input.orderBy ?? []);
  const consulted = [...filter.fields, ...order.map(({ field }) => field)];
  requireFieldRoles(resource, consulted, caller);

  const where: Condition = { and: [...tenantCondition(resource, context), filter.condition] };
  const scope = `${resource.name} ${order.map(({ field, descending }) => `${field.name} ${descending}`)}`;
  const after = decodeCursor(input.after, scope, (parts) => rowFromCursor(order, parts));
  const cursorOf = (row: Row): string =>
    encodeCursor(
      scope,
      order.map(({ field }) => textOf(field.type, row[field.name] ?? null)),
    );

  // A rule that is a function cannot become SQL. A row is then left out unless the caller may read
  // every field that placed it in the list, so that neither its presence nor its absence tells a value.
  const rules = [resource.access.read, ...consulted.map((field) => field.access.read)].filter(
    (rule) => typeof rule === 'function',
  );
  async function* readable(listing: Listing, chunk: number): AsyncGenerator<Row> {
    for (let last = listing.after, size = chunk; ; size = SCAN_CHUNK) {
      const rows = await listRows(session, resource, { ...listing, after: last }, size);
      yield* rows.filter((row) => rules.every((rule) => allows(rule, caller, row)));
      if (rows.length < size) return;
      last = rows.at(-1);
    }
  }

  return {
    async page() {
      const rows: Row[] = [];
      try {
        for await (const row of readable({ where, order, after }, size + 1)) if (rows.push(row) > size) break;
      } catch (error) {
        throw after && isFailure(error, 'refusal') ? notACursor() : error;
      }
      return toPage(rows, size, cursorOf);
    },
    async count() {
      if (rules.length === 0) return countRows(session, resource, where);
      let count = 0;
      for await (const _row of readable(
        { where, order: planOrder(resource, []), after: undefined },
        SCAN_CHUNK,
      ))
        count += 1;
      return count;
    },
  };
}

/** The primary key comes last, so that no two rows tie and a cursor names one place. */
function planOrder(resource: Resource, orderBy: NonNullable<ListInput['orderBy']>): Ordering[] {
  const sortable = sortableFields(resource);
  const order = orderBy.map(({ field: name, direction }, position): Ordering => {
    const field = sortable.find((candidate) => candidate.name === name);
    if (!field)
      throw unknownName(
        name,
        'orderBy',
        sortable.map((candidate) => candidate.name),
      );
    if (orderBy.findIndex((other) => other.field === name) < position)
      throw invalidInput(name, `orderBy names ${name} twice.`);
    return { field, descending: direction === 'DESC' };
  });
  const tieBreakers = resource.primaryKey.fields.filter(
    (field) => !order.some((ordering) => ordering.field === field),
  );
  return [
    ...order,
    ...tieBreakers.map((field) => ({ field, descending: order.at(-1)?.descending ?? false })),
  ];
}

function tenantCondition(resource: Resource, { caller }: PlanContext): Condition[] {
  const field = resource.tenant;
  return field ? [{ field, operator: 'eq', value: tenantValues(resource, caller)[field.name] ?? null }] : [];
}

function rowFromCursor(order: readonly Ordering[], parts: readonly unknown[]): Row | undefined {
  if (parts.length !== order.length) return undefined;
  const row: Record<string, Value> = {};
  for (const [position, { field }] of order.entries()) {
    const text = parts[position];
    if (text !== null && typeof text !== 'string') return undefined;
    // As it was stored, since other programs can store what we would refuse, such as NaN.
    row[field.name] = text === null ? null : field.type.fromText(text);
  }
  return row;
}
