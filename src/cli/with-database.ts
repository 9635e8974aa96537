import { readSettings, type Settings } from '../server/settings.ts';
import { Database } from '../store/database.ts';
import { openEmbeddedDatabase } from '../store/embedded/embedded-database.ts';
import { migrate } from '../store/migrate.ts';

/** `DATABASE_URL`, or else the embedded database, which runs for as long as the work does. */
export async function withDatabaseUrl<Result>(
  work: (url: string, settings: Settings) => Promise<Result>,
): Promise<Result> {
  const settings = readSettings(process.env);
  if (settings.databaseUrl) return work(settings.databaseUrl, settings);
  const embedded = await openEmbeddedDatabase(settings.dataDirectory);
  try {
    return await work(embedded.url, settings);
  } finally {
    await embedded.release();
  }
}

/** For commands that touch only the product's own tables. */
export function withDatabase<Result>(
  work: (database: Database, settings: Settings) => Promise<Result>,
): Promise<Result> {
  return withDatabaseUrl(async (url, settings) => {
    await migrate(url, undefined);
    const database = await Database.connect(url, { poolSize: 1, statementTimeoutMs: 0 });
    try {
      return await work(database, settings);
    } finally {
      await database.close();
    }
  });
}
