import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { Option } from 'commander';
import { type Config, configNames } from '../engine/engine.ts';
import { SetupError } from '../errors.ts';
import { checkNames } from '../resource/check-options.ts';

export const DEFAULT_CONFIG_FILE = 'upsertql.config.ts';

export interface ConfigFlag {
  readonly config?: string;
}

export function configOption(): Option {
  return new Option(
    '-c, --config <file>',
    `the config to use (default: ./${DEFAULT_CONFIG_FILE}, or else the starter model)`,
  );
}

export async function loadConfig({ config: file }: ConfigFlag): Promise<Config> {
  // The starter is a config like any other, and is loaded only when there is none.
  if (file === undefined && !existsSync(DEFAULT_CONFIG_FILE))
    return (await import('../starter/config.ts')).default;
  const path = resolve(file ?? DEFAULT_CONFIG_FILE);
  if (!existsSync(path)) throw new SetupError(`There is no config at ${path}.`);
  const { createJiti } = await import('jiti');
  const config = await createJiti(path)
    .import<Partial<Config> | undefined>(path, { default: true })
    .catch((error: unknown) => {
      throw new SetupError(
        `Cannot load ${path}: ${error instanceof Error ? error.message.split('\nRequire stack')[0] : error}`,
      );
    });
  if (!config?.resources)
    throw new SetupError(`${path} must export default defineConfig({ resources: […] }).`);
  checkNames(path, Object.keys(config), configNames);
  return {
    ...config,
    resources: config.resources,
    migrations: config.migrations && resolve(dirname(path), config.migrations),
  };
}
