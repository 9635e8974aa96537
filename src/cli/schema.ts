import { Command } from 'commander';
import { describeModel } from '../resource/describe-model.ts';
import { type ConfigFlag, configOption, loadConfig } from './load-config.ts';

export function schemaCommand(): Command {
  return new Command('schema')
    .description('print the GraphQL schema; this needs no database')
    .addOption(configOption())
    .action(async (flags: ConfigFlag) => {
      const { printModelSchema } = await import('../graphql/declare-api.ts');
      process.stdout.write(printModelSchema(describeModel(await loadConfig(flags))));
    });
}
