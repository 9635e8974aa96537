import { SetupError } from '../../../errors.ts';
import type { Field, Key, Resource } from '../../../resource/resource.ts';
import { plainName } from '../../names.ts';

/**
 * The key that `--key` names, or else the only one that the columns make up.
 * `prefix` is `sender.` for the row that a reference names.
 */
export function chooseKey(
  resource: Resource,
  fields: readonly Field[],
  asked: readonly string[],
  prefix = '',
): Key {
  const keys = resource.keys.filter((key) => key.public);
  const spell = (key: Key): string => key.fields.map(({ name }) => prefix + name).join(',');
  const lacking = (key: Key): Field[] => key.fields.filter((field) => !fields.includes(field));

  if (asked.length > 0) {
    const plain = (names: readonly string[]): string => names.map(plainName).sort().join();
    const key = keys.find((each) =>
      [plain([each.name]), plain(each.fields.map(({ name }) => name))].includes(plain(asked)),
    );
    if (!key) {
      const given = asked.map((name) => prefix + name).join(',');
      throw new SetupError(
        `--key ${given} is no key of ${resource.name}. Use ${keys.map(spell).join(' or ')}.`,
      );
    }
    const [absent] = lacking(key);
    if (absent)
      throw new SetupError(`The file has no column for ${prefix}${absent.name}, which --key needs.`);
    return key;
  }

  const whole = keys.filter((key) => lacking(key).length === 0);
  const [key, other] = whole;
  if (!key) {
    throw new SetupError(
      `The file has no key of ${resource.name}. It needs columns for ${keys.map(spell).join(' or ')}; --map COLUMN=FIELD renames one.`,
    );
  }
  if (!other) return key;
  const choices = whole.map((each) => `--key ${spell(each)}`).join(' or ');
  throw new SetupError(`The columns hold more than one key of ${resource.name}. Choose with ${choices}.`);
}
