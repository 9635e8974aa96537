import { elementsOf } from '../values/lists.ts';
import type { Value, ValueKind, ValueType } from '../values/value-type.ts';
import { mergeDeep, mergePatch } from './documents.ts';
import { difference, union } from './lists.ts';

const anyKind = ['REPLACE', 'INSERT_ONLY', 'IF_NULL'] as const;

export const strategiesByKind = {
  value: anyKind,
  number: [...anyKind, 'INCREMENT', 'MAX', 'MIN'],
  time: [...anyKind, 'MAX', 'MIN'],
  list: [...anyKind, 'UNION', 'DIFFERENCE'],
  json: [...anyKind, 'DEEP', 'PATCH'],
} as const satisfies Record<ValueKind, readonly string[]>;

export type StrategyFor<Kind extends ValueKind> = (typeof strategiesByKind)[Kind][number];
export type StrategyName = StrategyFor<ValueKind>;

/** A resource's own way to merge one field. It is given `null` for a missing row. */
export type CustomMerge = (stored: Value, sent: Value) => Value;
export type Strategy = StrategyName | CustomMerge;

const merges: Record<StrategyName, (stored: Value, sent: Value, type: ValueType) => Value> = {
  REPLACE: (_stored, sent) => sent,
  INSERT_ONLY: (_stored, sent) => sent,
  IF_NULL: (_stored, sent) => sent,
  INCREMENT: (stored, sent, type) => (stored === null ? sent : (type.add?.(stored, sent) ?? sent)),
  MAX: (stored, sent, type) => (isGreater(sent, stored, type) ? sent : stored),
  MIN: (stored, sent, type) => (stored === null || isGreater(stored, sent, type) ? sent : stored),
  UNION: union,
  DIFFERENCE: difference,
  DEEP: mergeDeep,
  PATCH: mergePatch,
};

/** The value that a field should hold. `stored` is `undefined` when there is no row. */
export function merge(strategy: Strategy, stored: Value | undefined, sent: Value, type: ValueType): Value {
  if (stored !== undefined && ignoresSent(strategy, stored)) return stored;
  if (sent === null) return null;
  if (typeof strategy === 'function') return strategy(stored ?? null, sent);
  const merged = merges[strategy](stored ?? null, sent, type);
  const addsNothing = (strategy === 'UNION' || strategy === 'DIFFERENCE') && elementsOf(merged).length === 0;
  return addsNothing && stored === null ? null : merged;
}

/** Whether a row that holds `stored` keeps it, whatever is sent. */
export function ignoresSent(strategy: Strategy, stored: Value): boolean {
  return strategy === 'INSERT_ONLY' || (strategy === 'IF_NULL' && stored !== null);
}

/** Whether the result could tell the sender something about the stored value. */
export function dependsOnStored(strategy: Strategy): boolean {
  return strategy !== 'REPLACE' && strategy !== 'INSERT_ONLY';
}

export function needsValue(strategy: Strategy): boolean {
  return strategy === 'INCREMENT' || strategy === 'MAX' || strategy === 'MIN';
}

export function suitsKind(strategy: unknown, kind: ValueKind): strategy is StrategyName {
  return strategiesByKind[kind].some((name) => name === strategy);
}

/** Every value is greater than null. */
export function isGreater(value: Value, other: Value, type: ValueType): boolean {
  return other === null || (type.compare?.(value, other) ?? 0) > 0;
}
