import { closest, distance } from 'fastest-levenshtein';

/** The same text for `Time Zone`, `time_zone` and `timeZone`. */
export function plainName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_\p{Cf}-]/gu, '');
}

/** The name as it is written, or else the only one that differs from it in case, spaces or underscores. */
export function matchName(name: string, names: readonly string[]): string | undefined {
  if (names.includes(name)) return name;
  const plain = plainName(name);
  const [match, other] = names.filter((each) => plainName(each) === plain);
  return other === undefined ? match : undefined;
}

/** The name that this one may shorten, lengthen, abbreviate or misspell. */
export function suggestName(name: string, names: readonly string[]): string | undefined {
  const plain = plainName(name).slice(0, 100);
  if (plain.length < 2 || names.length === 0) return undefined;
  const plains = names.map(plainName);
  const nearest = closest(plain, plains);
  if (distance(plain, nearest) <= plain.length / 4) return names[plains.indexOf(nearest)];
  return names.find((each) => {
    const [other, initials] = [plainName(each), plainName(each.replace(/(?!^)[^A-Z]/g, ''))];
    return other.startsWith(plain) || (other.length > 2 && plain.includes(other)) || initials === plain;
  });
}
