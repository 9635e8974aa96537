import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { Command } from 'commander';
import { SetupError } from '../errors.ts';
import { readSettings } from '../server/settings.ts';
import { SCHEMA_FILE } from './init/config-source.ts';
import { readTables } from './init/read-tables.ts';
import { leftOutSection, report } from './init/report.ts';
import { DEFAULT_CONFIG_FILE } from './load-config.ts';

interface InitFlags {
  readonly schema?: readonly string[];
  readonly force?: boolean;
}

export function initCommand(): Command {
  return new Command('init')
    .description(`write ${SCHEMA_FILE} and ${DEFAULT_CONFIG_FILE} for the tables at DATABASE_URL`)
    .option('--schema <name>', 'read only this schema; repeat it for more (default: all)', addSchema)
    .option('--force', 'overwrite the two files')
    .action(init);
}

async function init({ schema: schemas, force = false }: InitFlags): Promise<void> {
  const { databaseUrl } = readSettings(process.env);
  if (!databaseUrl) throw new SetupError('Set DATABASE_URL to the database that has your tables.');
  const existing = [SCHEMA_FILE, DEFAULT_CONFIG_FILE].filter((file) => existsSync(file));
  if (existing.length > 0 && !force) {
    throw new SetupError(`This would overwrite ${existing.join(' and ')}. Use --force if you mean to.`);
  }

  const found = await readTables(databaseUrl, schemas);
  // Loaded here, so that the other commands start without it.
  const { generate } = await import('./init/generate.ts');
  const { files, served, leftOut } = generate(found);
  if (served.length === 0) {
    throw new SetupError(
      ['There is no table to serve, so nothing was written.', ...leftOutSection(leftOut)].join('\n'),
    );
  }
  for (const [file, source] of files) {
    await writeFile(file, source, { flag: force ? 'w' : 'wx' }).catch((error: Error) => {
      throw new SetupError(`Cannot write ${file}: ${error.message}.`);
    });
  }
  console.log(report(served, leftOut));
}

function addSchema(name: string, earlier: readonly string[] = []): string[] {
  return [...earlier, name];
}
