import { setTimeout as sleep } from 'node:timers/promises';
import { Command, InvalidArgumentError } from 'commander';
import { SetupError } from '../errors.ts';
import { DEFAULT_TENANT } from '../resource/caller.ts';
import { CREDENTIAL_CACHE_MS, createApiKey, listApiKeys, revokeApiKey } from '../store/api-keys.ts';
import { withDatabase } from './with-database.ts';

interface CreateFlags {
  readonly role: string[];
  readonly tenant: string;
  readonly name?: string;
}

export function keysCommand(): Command {
  const keys = new Command('keys').description('manage API keys');
  keys
    .command('create')
    .description('make a key and print it, this once')
    .requiredOption('--role <roles>', 'its roles: repeat the flag, or separate them with commas', addRoles)
    .option('--tenant <tenant>', 'its tenant', parseName, DEFAULT_TENANT)
    .option('--name <name>', "the caller's id in rules and history (default: the key's id)", parseName)
    .action(create);
  keys
    .command('list')
    .description('list the keys, without their secrets')
    .option('--json', 'print JSON')
    .action(list);
  keys
    .command('revoke')
    .description('end a key on every server')
    .argument('<id>', 'as `keys list` shows it')
    .action(revoke);
  return keys;
}

async function create({ role: roles, tenant, name }: CreateFlags): Promise<void> {
  const { id, secret } = await withDatabase((database) => createApiKey(database, { name, roles, tenant }));
  // Only the secret goes to standard output, for KEY=$(upsertql keys create …).
  console.error(
    `Made ${id}, for ${roles.join(', ')} in the tenant ${tenant}. Keep it now: only its hash is stored.`,
  );
  console.log(secret);
}

async function list({ json }: { readonly json?: boolean }): Promise<void> {
  const keys = await withDatabase(listApiKeys);
  if (json) return console.log(JSON.stringify(keys, null, 2));
  const rows = [
    ['ID', 'NAME', 'TENANT', 'ROLES', 'CREATED', 'REVOKED'],
    ...keys.map((key) => [
      key.id,
      key.name,
      key.tenant,
      key.roles.join(),
      key.createdAt.slice(0, 10),
      key.revokedAt?.slice(0, 10) ?? '',
    ]),
  ];
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const widths = rows[0]?.map((_title, column) => widthOf(column)) ?? [];
  for (const row of rows)
    console.log(
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    );
}

async function revoke(id: string): Promise<void> {
  if (!(await withDatabase((database) => revokeApiKey(database, id)))) {
    throw new SetupError('There is no key with that id. `upsertql keys list` shows the ids.');
  }
  // Servers trust an earlier check for this long, and the message should be true when it is printed.
  await sleep(CREDENTIAL_CACHE_MS);
  console.log(`Revoked ${id}.`);
}

function addRoles(list: string, earlier: string[] = []): string[] {
  return [...earlier, ...list.split(',').map((role) => parseName(role.trim()))];
}

function parseName(text: string): string {
  if (/^\P{Cc}{1,255}$/u.test(text)) return text;
  throw new InvalidArgumentError('It must have 1 to 255 characters, and no control characters.');
}
