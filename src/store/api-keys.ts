import { createHash, randomBytes } from 'node:crypto';
import { type Caller, DEFAULT_TENANT } from '../resource/caller.ts';
import type { Database } from './database.ts';
import { runForJson, type Session } from './session.ts';

export const API_KEY_PREFIX = 'uql_';
/** How long a server trusts a check, and so how soon a revoked key stops working everywhere. */
export const CREDENTIAL_CACHE_MS = 1000;

export interface ApiKey {
  readonly id: string;
  /** The caller's id. Keys that share a name are one caller, which is how a key is rotated. */
  readonly name: string;
  readonly roles: readonly string[];
  readonly tenant: string;
  readonly createdAt: string;
  readonly revokedAt: string | null;
}

/** The secret is returned this once: only its hash is stored. */
export async function createApiKey(
  session: Session,
  { name, roles, tenant }: Pick<ApiKey, 'roles' | 'tenant'> & { readonly name?: string },
): Promise<{ id: string; secret: string }> {
  const id = `key_${randomBytes(6).toString('hex')}`;
  const secret = API_KEY_PREFIX + randomBytes(32).toString('base64url');
  await session.run(
    `insert into upsertql.api_keys (id, hash, name, roles, tenant)
     values ($1, $2, $3, array(select json_array_elements_text($4::text::json)), $5)`,
    id,
    hashOf(secret),
    name ?? id,
    JSON.stringify(roles),
    tenant,
  );
  return { id, secret };
}

/** Makes an admin key if the database has never had a key, once however many servers start together. */
export async function createFirstApiKey(database: Database): Promise<string | undefined> {
  return database.transaction({ lockTimeoutMs: 0 }, async (transaction) => {
    transaction.send("select pg_advisory_xact_lock(hashtext('upsertql.first key'))::text");
    if ((await transaction.run('select id from upsertql.api_keys limit 1')).length > 0) return undefined;
    return (await createApiKey(transaction, { name: 'admin', roles: ['admin'], tenant: DEFAULT_TENANT }))
      .secret;
  });
}

/** The caller of each secret, in order; `undefined` for one that is unknown or revoked. */
export async function findCallers(
  session: Session,
  secrets: readonly string[],
): Promise<(Caller | undefined)[]> {
  const hashes = secrets.map(hashOf);
  const found = await runForJson<[string, Caller]>(
    session,
    `select json_build_array(hash, json_build_object('id', name, 'roles', roles, 'tenant', tenant))::text
     from upsertql.api_keys where hash = any((select string_to_array($1, ','))::text[]) and revoked_at is null`,
    hashes.join(),
  );
  const callers = new Map(found);
  return hashes.map((hash) => callers.get(hash));
}

/** Oldest first. */
export function listApiKeys(session: Session): Promise<ApiKey[]> {
  return runForJson(
    session,
    `select json_build_object('id', id, 'name', name, 'roles', roles, 'tenant', tenant,
                              'createdAt', created_at, 'revokedAt', revoked_at)::text
     from upsertql.api_keys order by created_at, id`,
  );
}

/** Says whether there is such a key. */
export async function revokeApiKey(session: Session, id: string): Promise<boolean> {
  const revoked = await session.run(
    'update upsertql.api_keys set revoked_at = coalesce(revoked_at, now()) where id = $1 returning id',
    id,
  );
  return revoked.length > 0;
}

function hashOf(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}
