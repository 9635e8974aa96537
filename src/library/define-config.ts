import type { Config } from '../engine/engine.ts';

/**
 * The default export of `upsertql.config.ts`. It also serves as the options of `createUpsertql`.
 *
 * @example
 * export default defineConfig({ resources: [defineResource(products)], casing: 'snake_case' });
 */
export function defineConfig(config: Config): Config {
  return config;
}
