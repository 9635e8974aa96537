import type { ChosenOptions } from './choose-options.ts';
import { block, compact, stringLiteral } from './source-text.ts';

export const SCHEMA_FILE = 'upsertql.schema.ts';

/** With `.js`, which TypeScript resolves under every setting. */
export const SCHEMA_IMPORT = './upsertql.schema.js';

export interface ConfigEntry {
  readonly variable: string;
  readonly options: ChosenOptions;
}

export function configSource(entries: readonly ConfigEntry[]): string {
  return `import { defineConfig, defineResource } from 'upsertql';
import * as tables from '${SCHEMA_IMPORT}';

// Only the role admin may use a resource until it has rules, such as
// access: { read: ['staff', 'admin'], create: ['staff', 'admin'], update: ['staff', 'admin'] }
${block('export default defineConfig({', [block('resources: [', entries.map(resourceSource), ']')], '});')}
`;
}

function resourceSource({ variable, options }: ConfigEntry): string {
  const members = membersOf(options);
  const start = `defineResource(tables.${variable}`;
  return members.length === 0 ? `${start})` : compact(`${start}, {`, members, '})');
}

function membersOf(options: object): string[] {
  return Object.entries(options).flatMap(([name, value]: [string, string | boolean | object | undefined]) => {
    if (value === undefined) return [];
    if (typeof value === 'object') return compact(`${name}: {`, membersOf(value), '}');
    return `${name}: ${typeof value === 'string' ? stringLiteral(value) : value}`;
  });
}
