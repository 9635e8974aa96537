import { invalidInput } from '../../errors.ts';
import { inputFromText } from '../../resource/node-id.ts';
import type { Field, Resource } from '../../resource/resource.ts';
import type { Condition, Operator } from '../../store/rows/conditions.ts';
import { nestsDeeperThan } from '../../values/exact-json.ts';
import { valueTypeOf } from '../../values/sql-type.ts';
import { booleanType, textType } from '../../values/texts.ts';
import { describeInput, type ValueType } from '../../values/value-type.ts';
import { limitExceeded } from '../limits.ts';
import type { PlanContext } from './item.ts';
import { naming, planValue, requireMembers, requireObject, unknownName } from './plan-value.ts';

export type FilterOperator = Operator | 'has';

const equality = ['eq', 'ne', 'in', 'isNull'] as const;
const order = ['gt', 'gte', 'lt', 'lte'] as const;
const connectives = ['and', 'or', 'not'];
const MAX_CONDITIONS = 1000;

export function operatorsFor(field: Field): readonly FilterOperator[] {
  const { kind, scalar } = field.type;
  if (kind === 'list') return ['has', 'hasAll', 'hasAny', 'isNull'];
  if (kind === 'json') return ['isNull'];
  if (field.name === 'id' || field.hidden) return equality;
  if (scalar === 'String') return [...equality, ...order, 'startsWith', 'contains'];
  return kind === 'value' ? equality : [...equality, ...order];
}

/** By name in a filter. A reference whose one column is hidden stands in for that column. */
export function filterableFields({ visible, references }: Resource): Map<string, Field> {
  const fields = new Map(visible);
  for (const { name, links, targetKey } of references.values()) {
    const column = links[0]?.[0];
    if (column?.hidden && targetKey.name === 'id') fields.set(name, column);
  }
  return fields;
}

/** Also gives the fields that the filter reads. */
export function planFilter(
  resource: Resource,
  input: unknown,
  context: PlanContext,
): { condition: Condition; fields: Field[] } {
  if (nestsDeeperThan(input, context.limits.maxJsonDepth)) {
    throw limitExceeded('filter', `filter nests deeper than ${context.limits.maxJsonDepth} levels.`);
  }
  const filterable = filterableFields(resource);
  const fields: Field[] = [];

  const planMember = (name: string, member: unknown): Condition => {
    const field = filterable.get(name);
    if (field) {
      if (fields.push(field) > MAX_CONDITIONS)
        throw limitExceeded('filter', `A filter may hold ${MAX_CONDITIONS} conditions. Try "in".`);
      const comparisons = Object.entries(requireMembers(name, member, operatorsFor(field)));
      const given = comparisons.filter(([, value]) => value !== undefined);
      // `requireMembers` has checked the operators' names.
      return {
        and: given.map(([operator, value]) =>
          planComparison(name, field, operator as FilterOperator, value, context),
        ),
      };
    }
    if (!connectives.includes(name))
      throw unknownName(name, 'filter', [...filterable.keys(), ...connectives]);
    if (name === 'not') return { not: planLevel(member) };
    const members = requireList(name, member).map(planLevel);
    return name === 'and' ? { and: members } : { or: members };
  };
  const planLevel = (level: unknown): Condition => ({
    and: Object.entries(requireObject('filter', level))
      .filter(([, member]) => member !== undefined && member !== null)
      .map(([name, member]) => planMember(name, member)),
  });

  return { condition: planLevel(input ?? {}), fields };
}

function planComparison(
  name: string,
  field: Field,
  operator: FilterOperator,
  input: unknown,
  context: PlanContext,
): Condition {
  if (input === null) throw invalidInput(name, `${operator} cannot compare ${name} with null. Use isNull.`);
  const parseAs = (type: ValueType) => naming(name, () => type.parse(input));
  const operand = asOperand(field);
  const parse = (value: unknown) =>
    field.hidden
      ? naming(name, () => operand.type.parse(inputFromText(field, value)))
      : planValue(operand, value, context);
  switch (operator) {
    case 'isNull': {
      const isNull: Condition = { field, operator, value: null };
      return parseAs(booleanType) ? isNull : { not: isNull };
    }
    case 'startsWith':
    case 'contains':
      return { field, operator, value: parseAs(textType()) };
    case 'in':
      return { field, operator, value: requireList(name, input).map(parse) };
    case 'has':
      return { field, operator: 'hasAll', value: parse([input]) };
    default:
      return { field, operator, value: parse(input) };
  }
}

/** A bound need not fit the column: it is no fault to ask for the prices above 9.995. */
function asOperand(field: Field): Field {
  const { catalog, type, column } = field;
  if (!catalog || catalog.type === catalog.plainType || type.opaque || column.enumValues) return field;
  return { ...field, type: valueTypeOf(catalog.plainType) };
}

function requireList(name: string, input: unknown): unknown[] {
  if (Array.isArray(input)) return input;
  throw invalidInput(name, `${name} needs a list here, but got ${describeInput(input)}.`);
}
