import { SetupError } from '../../errors.ts';
import { singularName } from '../../resource/names.ts';
import type { Resource } from '../../resource/resource.ts';
import { DEFAULT_CONFIG_FILE } from '../load-config.ts';
import { chooseOptions } from './choose-options.ts';
import { configSource, SCHEMA_FILE } from './config-source.ts';
import { chooseNames, namesIn, PLACEHOLDERS } from './graphql-names.ts';
import type { Found, FoundTable, LeftOut } from './read-tables.ts';
import { schemaSource } from './schema-source.ts';
import { loadConfigSource, loadSchemaSource, tryServing } from './trial.ts';

export interface Served {
  readonly table: FoundTable;
  readonly resource: Resource;
}

export interface Generated {
  /** Each file's text, by its name. */
  readonly files: ReadonlyMap<string, string>;
  readonly served: readonly Served[];
  readonly leftOut: readonly LeftOut[];
}

/** The text that it gives has been run, checked against the catalog and built into a schema. */
export function generate(found: Found): Generated {
  const leftOut = [...found.leftOut];
  const needs = tryEachAlone(found.tables, leftOut);
  while (needs.size > 0) {
    const tables = [...needs.keys()];
    const names = chooseNames(needs);
    const schema = schemaSource(tables, names.enums);
    const config = configSource(
      [...schema.variables].map(([table, variable]) => {
        const name = names.resources.get(table);
        const options = {
          name: name === singularName(table.name) ? undefined : name,
          ...chooseOptions(table),
        };
        return { variable, options };
      }),
    );
    const { resources } = loadConfigSource(config, loadSchemaSource(schema.text));
    const trial = tryServing(resources, tables);
    if (trial.problem === undefined) {
      const served = [...trial.model.values()].flatMap((resource) =>
        tables.filter((table) => table === resource.catalog).map((table) => ({ table, resource })),
      );
      return {
        files: new Map([
          [SCHEMA_FILE, schema.text],
          [DEFAULT_CONFIG_FILE, config],
        ]),
        served,
        leftOut,
      };
    }
    const relation = tables.find((table) => names.resources.get(table) === trial.culprit);
    if (!relation) {
      throw new SetupError(
        `These tables cannot be served together. ${trial.problem} Choose fewer with --schema.`,
      );
    }
    needs.delete(relation);
    leftOut.push({ relation, reason: trial.problem });
  }
  return { files: new Map(), served: [], leftOut };
}

/** The GraphQL names that each table needs. Those that cannot be served even alone go to `leftOut`. */
function tryEachAlone(tables: readonly FoundTable[], leftOut: LeftOut[]): Map<FoundTable, string[]> {
  const needs = new Map<FoundTable, string[]>();
  if (tables.length === 0) return needs;
  const { text, variables } = schemaSource(tables, new Set());
  const declared = loadSchemaSource(text);
  for (const [found, variable] of variables) {
    const table = declared[variable];
    const options = { ...chooseOptions(found), ...PLACEHOLDERS };
    const trial = tryServing(table ? [{ table, options }] : [], [found]);
    if (trial.problem === undefined) needs.set(found, namesIn(trial.schema));
    else leftOut.push({ relation: found, reason: trial.problem });
  }
  return needs;
}
