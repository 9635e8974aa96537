import type { Row } from '../../resource/resource.ts';
import { type StoredChange, sideOf } from '../../store/history/change.ts';

/** The changes of one row. A natural id can name one row after another, so its history may hold several. */
export type Life = readonly StoredChange[];

/** A life may lack either end: another program made or deleted the row, or history was pruned. */
export function livesIn(history: readonly StoredChange[]): Life[] {
  const lives: StoredChange[][] = [];
  for (const change of history.filter(({ erased }) => !erased)) {
    const life = lives.at(-1);
    if (life && change.operation !== 'CREATE' && !deletionOf(life)) life.push(change);
    else lives.push([change]);
  }
  return lives;
}

export function deletionOf(life: Life): StoredChange | undefined {
  const last = life.at(-1);
  return last?.operation === 'DELETE' ? last : undefined;
}

/** The recorded fields of a row before and after each change, as far as its history tells. */
export function statesOf(history: readonly StoredChange[]): Row[] {
  let state: Row = {};
  return history.flatMap((change) => {
    const before = { ...state, ...sideOf(change, 0) };
    state = { ...state, ...sideOf(change, 1) };
    return [before, state];
  });
}
