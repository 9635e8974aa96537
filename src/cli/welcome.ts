import { existsSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { lowerFirst } from '../resource/names.ts';
import type { RunningServer } from '../server/server.ts';
import type { Settings } from '../server/settings.ts';
import { createFirstApiKey } from '../store/api-keys.ts';

/** What a start prints. The first start on a database makes an admin key, and is the only one to show it. */
export async function welcome({ url, engine }: RunningServer, { dataDirectory }: Settings): Promise<string> {
  const keyFile = join(dataDirectory, 'admin.key');
  const key = await createFirstApiKey(engine.database);
  const lines = [`upsertql is serving ${url}/graphql`];
  if (!key) {
    const where = existsSync(keyFile)
      ? `The first admin key is in ${keyFile}.`
      : 'Make a key with: upsertql keys create --role admin';
    return [...lines, `Open that address for the playground. ${where}`].join('\n');
  }

  const kept = await savePrivately(keyFile, key);
  const [resource] = engine.model.values();
  const query = JSON.stringify({ query: `{ ${lowerFirst(resource?.plural ?? '')} { totalCount } }` });
  return [
    ...lines,
    '',
    `Admin key (${kept ? `also in ${keyFile}` : `shown only now, since ${keyFile} cannot be written`}):`,
    `  ${key}`,
    'Playground:',
    // A browser keeps the fragment to itself, so the key reaches the page and no log.
    `  ${url}/graphql#key=${key}`,
    'Try it:',
    `  curl ${url}/graphql -H 'Authorization: Bearer ${key}' -H 'Content-Type: application/json' -d '${query}'`,
    '',
  ].join('\n');
}

async function savePrivately(file: string, secret: string): Promise<boolean> {
  try {
    await mkdir(dirname(file), { recursive: true, mode: 0o700 });
    // A file that is already there would keep its own permissions.
    await rm(file, { force: true });
    await writeFile(file, `${secret}\n`, { mode: 0o600, flag: 'wx' });
    return true;
  } catch {
    return false;
  }
}
