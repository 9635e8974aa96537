import type { ColumnDetails } from '../../store/read-catalog.ts';
import { firstFree, identifierFor } from './identifiers.ts';
import { compact, sqlLiteral, stringLiteral } from './source-text.ts';

const KEYWORDS = `arguments await break case catch class const continue debugger default delete do else enum eval
  export exports extends false finally for function if implements import in instanceof interface let module new
  null package private protected public require return static super switch this throw true try typeof undefined
  var void while with yield`;

const IMPORTS = `bigint bigserial boolean char cidr customType date doublePrecision foreignKey inet integer
  interval json jsonb macaddr macaddr8 numeric pgEnum pgSchema pgTable primaryKey real serial smallint
  smallserial sql text time timestamp unique uniqueIndex uuid varchar`;

type Kind = 'schema' | 'enum' | 'type';

/** The top of the schema file: the imports, schemas, enums and custom types that its tables turn out to use. */
export class Declarations {
  // `table` is the parameter of each table's list of constraints.
  readonly #taken = new Set(`${KEYWORDS} ${IMPORTS} table`.split(/\s+/));
  readonly #imports = new Set<string>();
  readonly #variables = new Map<string, string>();
  readonly #statements: Record<Kind, string[]> = { schema: [], enum: [], type: [] };
  #usesSql = false;

  variable(candidates: readonly string[]): string {
    const name = firstFree(candidates, (candidate) => !this.#taken.has(candidate));
    this.#taken.add(name);
    return name;
  }

  /** An export of drizzle-orm/pg-core. */
  use(name: string): string {
    this.#imports.add(name);
    return name;
  }

  useType(name: string): string {
    this.#imports.add(`type ${name}`);
    return name;
  }

  sql(text: string): string {
    this.#usesSql = true;
    return sqlLiteral(text);
  }

  schema(name: string): string {
    return this.#once('schema', name, [`${identifierFor(name) ?? 'other'}Schema`], (variable) => {
      // pgSchema refuses `public`, which has to be named when the search path would find another table.
      const make = name === 'public' ? `new ${this.use('PgSchema')}` : this.use('pgSchema');
      return `export const ${variable} = ${make}(${stringLiteral(name)});`;
    });
  }

  enum(column: ColumnDetails): string {
    const { typeSchema, typeName, labels } = column;
    const name = identifierFor(typeName) ?? 'other';
    return this.#once('enum', typeKeyOf(column), [name, `${name}Enum`], (variable) => {
      const make = typeSchema === 'public' ? this.use('pgEnum') : `${this.schema(typeSchema)}.enum`;
      const open = `export const ${variable} = ${make}(${stringLiteral(typeName)}, [`;
      return compact(open, labels?.map(stringLiteral) ?? [], ']);');
    });
  }

  customType(sqlType: string): string {
    const name = identifierFor(sqlType.replace(/^\w+\./, '').replace(/(\[\])+$/, ' matrix')) ?? 'other';
    return this.#once('type', sqlType, [name, `${name}Type`], (variable) => {
      const data = sqlType === 'bytea' ? 'Uint8Array' : 'string';
      const open = `const ${variable} = ${this.use('customType')}<{ data: ${data} }>({`;
      return compact(open, [`dataType: () => ${stringLiteral(sqlType)}`], '});');
    });
  }

  paragraphs(): string[] {
    const bare = (name: string): string => name.replace('type ', '');
    const names = [...this.#imports].sort((left, right) => bare(left).localeCompare(bare(right), 'en'));
    const imports = compact('import {', names, "} from 'drizzle-orm/pg-core';");
    return [
      this.#usesSql ? `import { sql } from 'drizzle-orm';\n${imports}` : imports,
      ...Object.values(this.#statements).map((statements) => statements.join('\n')),
    ].filter(Boolean);
  }

  #once(
    kind: Kind,
    subject: string,
    names: readonly string[],
    statement: (variable: string) => string,
  ): string {
    const key = `${kind} ${subject}`;
    const known = this.#variables.get(key);
    if (known) return known;
    const variable = this.variable(names);
    this.#variables.set(key, variable);
    this.#statements[kind].push(statement(variable));
    return variable;
  }
}

export function typeKeyOf({ typeSchema, typeName }: ColumnDetails): string {
  return JSON.stringify([typeSchema, typeName]);
}
