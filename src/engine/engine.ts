import { SetupError } from '../errors.ts';
import { describeModel, type ModelConfig } from '../resource/describe-model.ts';
import type { Model, Resource } from '../resource/resource.ts';
import { Database } from '../store/database.ts';
import { isFailure } from '../store/failure.ts';
import { migrate } from '../store/migrate.ts';
import { readCatalog } from '../store/read-catalog.ts';
import { removeExpiredReplies } from '../store/replies.ts';
import type { Limits } from './limits.ts';
import { Feed } from './read/feed.ts';
import { createRowLoader } from './read/row-loader.ts';
import { Reader } from './reader.ts';
import type { Observer } from './requests.ts';
import { Writer } from './writer.ts';

export interface Config extends ModelConfig {
  /** A folder of drizzle-kit migrations, to apply after our own. Leave it out to migrate your tables yourself. */
  readonly migrations?: string;
}

export const configNames: readonly (keyof Config)[] = ['resources', 'casing', 'migrations'];

export interface EngineOptions {
  readonly databaseUrl: string;
  readonly limits: Limits;
  readonly observer?: Observer;
}

export interface Engine {
  readonly model: Model;
  readonly database: Database;
  readonly limits: Limits;
  readonly writer: Writer;
  readonly reader: Reader;
  readonly feed: Feed;
  resource(name: string): Resource;
  close(): Promise<void>;
}

const EXPIRY_INTERVAL_MS = 60_000;

/** Migrates, checks the resources against the database, and wires the parts. Throws `SetupError`. */
export async function openEngine(
  config: Config,
  { databaseUrl, limits, observer = {} }: EngineOptions,
): Promise<Engine> {
  const tables = [...describeModel(config).values()].map((resource) => resource.table);
  await migrate(databaseUrl, config.migrations);
  const database = await Database.connect(databaseUrl, limits);
  let model: Model;
  try {
    model = describeModel(config, await readCatalog(database, tables));
  } catch (error) {
    await database.close();
    throw isFailure(error, 'fault')
      ? new SetupError(`Cannot read the database's catalog: ${error.message}.`)
      : error;
  }

  const expiry = setInterval(
    () => removeExpiredReplies(database).catch((error: unknown) => observer.onFault?.(error)),
    Math.min(EXPIRY_INTERVAL_MS, limits.idempotencySeconds * 1000),
  ).unref();
  const loadRow = createRowLoader(database);
  return {
    model,
    database,
    limits,
    writer: new Writer(model, database, limits, observer),
    reader: new Reader(database, loadRow, limits),
    feed: new Feed(database, { session: database, model, loadRow }, limits),
    resource(name) {
      const resource = model.get(name);
      if (resource) return resource;
      throw new SetupError(`There is no resource ${name}. The config has ${[...model.keys()].join(', ')}.`);
    },
    close() {
      clearInterval(expiry);
      return database.close();
    },
  };
}
