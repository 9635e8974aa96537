import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openEmbeddedDatabase } from '../../src/store/embedded/embedded-database.ts';

/** One PostgreSQL for the run: the embedded one, unless TEST_DATABASE_URL names a superuser's connection. */
export default async function setup(project) {
  if (process.env.TEST_DATABASE_URL) return project.provide('postgresUrl', process.env.TEST_DATABASE_URL);
  const directory = await mkdtemp(join(tmpdir(), 'upsertql-test-'));
  const embedded = await openEmbeddedDatabase(directory);
  project.provide('postgresUrl', embedded.url);
  return async () => {
    await embedded.release();
    await rm(directory, { recursive: true, force: true });
  };
}
