import type { Value, ValueType } from '../values/value-type.ts';

/** Whether the column can hold more than its GraphQL type can show. Only another program can store that. */
export function mayBeUnshowable({ kind, scalar }: ValueType): boolean {
  return kind === 'list' || scalar === 'Float' || scalar === 'Enum';
}

/** What is wrong with a stored value, if GraphQL cannot show it. */
export function whyUnshowable(type: ValueType, value: Value): string | undefined {
  if (value === null) return undefined;
  const { element } = type;
  if (element && Array.isArray(value)) {
    if (value.includes(null)) return 'a list with null in it';
    if (element.kind !== 'json' && value.some(Array.isArray)) return 'a list of lists';
    return mayBeUnshowable(element)
      ? value.map((member) => whyUnshowable(element, member)).find(Boolean)
      : undefined;
  }
  if (type.scalar === 'Float' && !Number.isFinite(value)) return 'NaN or an infinity';
  if (type.enum && !type.enum.labels.includes(String(value))) return 'a label that its Drizzle enum lacks';
  return undefined;
}
