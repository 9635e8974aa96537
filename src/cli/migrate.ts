import { Command } from 'commander';
import { Database } from '../store/database.ts';
import { distribute } from '../store/distribute.ts';
import { grantAccess } from '../store/grant-access.ts';
import { migrate } from '../store/migrate.ts';
import { type ConfigFlag, configOption, loadConfig } from './load-config.ts';
import { withDatabaseUrl } from './with-database.ts';

interface MigrateFlags extends ConfigFlag {
  readonly grant?: string;
  readonly distribute?: boolean;
}

export function migrateCommand(): Command {
  return new Command('migrate')
    .description("install upsertql's own tables, and apply the config's migrations if it has any")
    .addOption(configOption())
    .option('--grant <role>', "let this database role use upsertql's own tables")
    .option('--distribute', "on Citus, shard the config's tables and upsertql's own by tenant")
    .action(async (flags: MigrateFlags) => {
      const config = await loadConfig(flags);
      await withDatabaseUrl(async (url) => {
        const applied = await migrate(url, config.migrations);
        console.log(
          applied === 0
            ? 'The database is up to date.'
            : `Applied ${applied} ${applied === 1 ? 'migration' : 'migrations'}.`,
        );
        const database = await Database.connect(url, { poolSize: 1, statementTimeoutMs: 0 });
        try {
          if (flags.grant) await grantAccess(database, flags.grant);
          if (flags.distribute) console.log(describeDistribution(await distribute(database, config)));
        } finally {
          await database.close();
        }
      });
    });
}

function describeDistribution(tables: readonly string[]): string {
  return tables.length === 0
    ? 'Every table is distributed already.'
    : `Distributed ${tables.join(', ')}. Restart any server that is running.`;
}
