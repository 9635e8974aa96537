const HOLDS_MICROSECONDS = /^(?:interval|time with time zone|ts(?:tz)?(?:multi)?range)$/;
const BEYOND_MICROSECONDS = /\.\d{6}0*[1-9]/;
const PART_OF_A_YEAR = /(\d*\.\d+)\s*y/gi;

/**
 * Whether PostgreSQL rounded a text as it read it. These types do so with no modifier, so a cast to the
 * column's type cannot show it.
 */
export function roundsOnInput(sqlType: string, text: string, spelling: string): boolean {
  // The marks for decimals, groups and the currency depend on the locale, but the digits do not.
  if (sqlType === 'money') return significantDigits(text) !== significantDigits(spelling);
  if (!HOLDS_MICROSECONDS.test(sqlType)) return false;
  const inWholeMonths = ([, years]: RegExpMatchArray): boolean => Number.isInteger(Number(years) * 12);
  return BEYOND_MICROSECONDS.test(text) || ![...text.matchAll(PART_OF_A_YEAR)].every(inWholeMonths);
}

function significantDigits(text: string): string | undefined {
  return /[1-9](?:\d*[1-9])?/.exec(text.replace(/\D/g, ''))?.[0];
}
