import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openEmbeddedDatabase } from '../../src/store/embedded/embedded-database.ts';
import { citusNodes, onCitus } from './citus.ts';

/**
 * One PostgreSQL for the run: the embedded one, unless TEST_CITUS_URL or TEST_DATABASE_URL names a
 * superuser's connection.
 */
export default async function setup(project) {
  const provide = (nodeUrls) => {
    project.provide('postgresUrl', nodeUrls[0]);
    project.provide('nodeUrls', nodeUrls);
  };
  if (onCitus) return provide(await citusNodes());
  if (process.env.TEST_DATABASE_URL) return provide([process.env.TEST_DATABASE_URL]);
  const directory = await mkdtemp(join(tmpdir(), 'upsertql-test-'));
  const embedded = await openEmbeddedDatabase(directory);
  provide([embedded.url]);
  return async () => {
    await embedded.release();
    await rm(directory, { recursive: true, force: true });
  };
}
