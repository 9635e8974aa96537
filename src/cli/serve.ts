import { once } from 'node:events';
import { Command } from 'commander';
import { createLog } from '../server/log.ts';
import { unknownSettings } from '../server/settings.ts';
import { type ConfigFlag, configOption, loadConfig } from './load-config.ts';
import { stopSignal } from './stop-signal.ts';
import { welcome } from './welcome.ts';
import { withDatabaseUrl } from './with-database.ts';

export function serveCommand(): Command {
  return new Command('serve')
    .description('migrate the database and serve the API')
    .addOption(configOption())
    .action(serve);
}

async function serve(flags: ConfigFlag): Promise<void> {
  const stop = stopSignal();
  // Loaded here, so that the other commands start without it.
  const { startServer } = await import('../server/server.ts');
  const config = await loadConfig(flags);
  await withDatabaseUrl(async (databaseUrl, settings) => {
    const log = createLog(settings.logLevel);
    for (const name of unknownSettings(process.env)) log.warn({ name }, 'unknown setting');
    const server = await startServer(config, settings, databaseUrl, log);
    try {
      console.log(await welcome(server, settings));
      if (!stop.aborted) await once(stop, 'abort');
      log.info('stopping');
    } finally {
      await server.close();
    }
  });
}
