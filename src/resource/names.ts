import pluralize from 'pluralize';

/** Words of SQL that columns are often named after. It passes over quoted text, so that this stays as it is. */
const SYNTAX_WORDS =
  /('[^']*'|"[^"]*")|\b(?:at|with(?:out)?) time zone\b|(?<=\bextract\()\w+|(?<=::double) precision/gi;

export function isGraphQLName(name: string): boolean {
  return /^(?!__)[A-Za-z_]\w*$/.test(name);
}

export function pascalCase(text: string): string {
  return startWithLetter(wordsOf(text).map(upperFirst).join(''));
}

export function camelCase(text: string): string {
  return lowerFirst(pascalCase(text));
}

export function constantCase(text: string): string {
  return startWithLetter(wordsOf(text).join('_').toUpperCase());
}

export function lowerFirst(text: string): string {
  return text.charAt(0).toLowerCase() + text.slice(1);
}

export function singularName(tableName: string): string {
  return pluralize.singular(pascalCase(tableName));
}

/** Never the singular itself, which would give a query and a mutation two meanings. */
export function pluralName(name: string): string {
  const plural = pluralize.plural(name);
  return plural === name ? `${name}List` : plural;
}

export function quoteIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function qualifiedName(schema: string | undefined, table: string): string {
  return schema === undefined
    ? quoteIdentifier(table)
    : `${quoteIdentifier(schema)}.${quoteIdentifier(table)}`;
}

/** The identifiers in an SQL expression that could be columns: not its strings, functions or types. */
export function identifiersIn(expression: string): string[] {
  const tokens = expression
    .replace(SYNTAX_WORDS, '$1')
    .matchAll(/'(?:[^']|'')*'|::[\w."]+|"((?:[^"]|"")+)"|([\p{L}_][\p{L}\d_$]*)(\s*\()?/gu);
  return [...tokens].flatMap(([, quoted, bare, call]) => {
    if (quoted !== undefined) return quoted.replaceAll('""', '"');
    return bare === undefined || call ? [] : bare.toLowerCase();
  });
}

export function isPlainColumn(expression: string): boolean {
  return /^(?:"(?:[^"]|"")+"|[\p{L}_][\p{L}\d_$]*)$/u.test(expression.trim());
}

function wordsOf(text: string): string[] {
  const unaccented = text.normalize('NFKD').replace(/\p{M}/gu, '');
  return (unaccented.match(/[A-Z]?[a-z\d]+|[A-Z][A-Z\d]*(?![a-z])/g) ?? []).map((word) => word.toLowerCase());
}

function upperFirst(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function startWithLetter(name: string): string {
  return /^[A-Za-z]/.test(name) ? name : `_${name}`;
}
