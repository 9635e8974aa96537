import type { Field } from '../resource/resource.ts';
import { spellValues } from '../store/rows/spell-values.ts';
import type { Session } from '../store/session.ts';
import { InvalidValue } from '../values/value-type.ts';
import type { PlanContext } from './plan/item.ts';

/**
 * Only the database knows that the interval `90 min` is `01:30:00`. Planning stays pure all the same:
 * a first pass collects such values, and if there are any, a second pass gets the database's answers.
 */
export async function withSpellings<Plan>(
  session: Session,
  plan: (spell: PlanContext['spell']) => Plan,
): Promise<Plan> {
  const wanted = new Map<Field, Set<string>>();
  try {
    const first = plan((field, text) => {
      wanted.set(field, (wanted.get(field) ?? new Set<string>()).add(text));
      return text;
    });
    if (wanted.size === 0) return first;
  } catch (error) {
    // Two spellings of one value can look like a contradiction.
    if (wanted.size === 0) throw error;
  }

  const known = new Map<Field, Map<string, string | InvalidValue | undefined>>();
  for (const [field, [...texts]] of wanted) {
    const spellings = await spellValues(session, field, texts);
    known.set(field, new Map(texts.map((text, position) => [text, spellings[position]])));
  }
  return plan((field, text) => {
    const spelling = known.get(field)?.get(text) ?? text;
    if (spelling instanceof InvalidValue) throw spelling;
    return spelling;
  });
}
