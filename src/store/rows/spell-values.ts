import type { Field } from '../../resource/resource.ts';
import { roundsOnInput } from '../../values/input-rounding.ts';
import { InvalidValue } from '../../values/value-type.ts';
import { isFailure } from '../failure.ts';
import type { Session } from '../session.ts';
import { plainTypeOf } from './columns.ts';

/** Asks the database how a column of a type that we do not know would hold each text, or why it would not. */
export async function spellValues(
  session: Session,
  field: Field,
  texts: readonly string[],
): Promise<(string | InvalidValue)[]> {
  const ofElement = (type: string): string => (field.type.element ? type.replace(/\[\]$/, '') : type);
  const plainType = ofElement(plainTypeOf(field));
  const columnType = ofElement(field.catalog?.type ?? plainType);
  try {
    const answers = await session.run(
      `select sent::${plainType}::text, sent::${columnType}::text from jsonb_array_elements_text($1::text::jsonb) as sent`,
      JSON.stringify(texts),
    );
    return answers.map(([whole, kept], position) =>
      whole === kept && !roundsOnInput(plainType, texts[position] ?? '', String(kept))
        ? String(kept)
        : new InvalidValue(`would be rounded or cut by its type, ${columnType}`),
    );
  } catch (error) {
    // Input functions raise all kinds of codes: tsquery's is a syntax error.
    if (!isFailure(error, 'refusal') && !isFailure(error, 'fault')) throw error;
    if (texts.length === 1) return [new InvalidValue(`must be a valid ${columnType}`)];
    const middle = texts.length >> 1;
    return [
      ...(await spellValues(session, field, texts.slice(0, middle))),
      ...(await spellValues(session, field, texts.slice(middle))),
    ];
  }
}
