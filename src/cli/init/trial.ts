import { resolve } from 'node:path';
import * as drizzle from 'drizzle-orm';
import * as pgCore from 'drizzle-orm/pg-core';
import { assertValidSchema, type GraphQLSchema } from 'graphql';
import { createJiti } from 'jiti';
import { buildSchema } from '../../graphql/declare-api.ts';
import { defineConfig } from '../../library/define-config.ts';
import { defineResource, type ResourceDefinition } from '../../resource/define-resource.ts';
import { describeModel, type ModelConfig } from '../../resource/describe-model.ts';
import type { Model } from '../../resource/resource.ts';
import { DEFAULT_CONFIG_FILE } from '../load-config.ts';
import { SCHEMA_FILE, SCHEMA_IMPORT } from './config-source.ts';
import type { FoundTable } from './read-tables.ts';

export type TableModule = Readonly<Record<string, pgCore.PgTable>>;

export type Trial =
  | { readonly model: Model; readonly schema: GraphQLSchema; readonly problem?: undefined }
  // `culprit` is the resource at fault, where the error names one.
  | { readonly problem: string; readonly culprit?: string };

/** What a start does with these resources: checks them against the catalog, and builds their schema. */
export function tryServing(resources: readonly ResourceDefinition[], tables: readonly FoundTable[]): Trial {
  const neverRuns = (): never => {
    throw new Error('This schema is only for checking.');
  };
  try {
    const model = describeModel({ resources }, new Map(tables.map((table) => [table.quotedName, table])));
    const schema = buildSchema(model, { engine: neverRuns, exchangeOf: neverRuns, onFault: neverRuns });
    assertValidSchema(schema);
    return { model, schema };
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    const [, culprit, initial = '', rest = message] = /^Resource (\w+): (.)(.*)/s.exec(message) ?? [];
    return { problem: initial.toUpperCase() + rest, culprit };
  }
}

export function loadSchemaSource(source: string): TableModule {
  return evaluate(source, SCHEMA_FILE, { 'drizzle-orm': drizzle, 'drizzle-orm/pg-core': pgCore });
}

export function loadConfigSource(source: string, tables: TableModule): ModelConfig {
  const modules = { upsertql: { defineConfig, defineResource }, [SCHEMA_IMPORT]: tables };
  return evaluate<{ default: ModelConfig }>(source, DEFAULT_CONFIG_FILE, modules).default;
}

/** From memory and with our own modules, since nothing is written yet and the folder may have none installed. */
function evaluate<Exports>(
  source: string,
  filename: string,
  virtualModules: Record<string, object>,
): Exports {
  const jiti = createJiti(import.meta.url, { virtualModules, fsCache: false, moduleCache: false });
  return jiti.evalModule(source, { filename: resolve(filename) }) as Exports;
}
