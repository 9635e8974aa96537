import { InvalidArgumentError, Option } from 'commander';
import { type Engine, openEngine } from '../engine/engine.ts';
import type { Observer } from '../engine/requests.ts';
import { SetupError } from '../errors.ts';
import { plainName } from '../ingest/names.ts';
import { type Caller, DEFAULT_TENANT } from '../resource/caller.ts';
import type { Model, Resource } from '../resource/resource.ts';
import type { Settings } from '../server/settings.ts';
import { listApiKeys } from '../store/api-keys.ts';
import { type ConfigFlag, loadConfig } from './load-config.ts';
import { withDatabaseUrl } from './with-database.ts';

export interface EngineFlags extends ConfigFlag {
  readonly tenant?: string;
}

export interface EngineRequest extends EngineFlags {
  /** As the user typed it. */
  readonly resource: string;
  /** The caller's id, which history shows as the actor. */
  readonly actor: string;
  readonly observer?: Observer;
}

export interface EngineContext {
  readonly engine: Engine;
  readonly resource: Resource;
  readonly caller: Caller;
  readonly settings: Settings;
}

export function tenantOption(): Option {
  return new Option('--tenant <tenant>', "the tenant to write to (default: the first API key's)").argParser(
    (tenant) => {
      if (/^\P{Cc}+$/u.test(tenant)) return tenant;
      throw new InvalidArgumentError('It must not be empty, or have control characters.');
    },
  );
}

/** For commands that write rows. Whoever can reach the database needs no key, and acts as an admin. */
export async function withEngine<Result>(
  request: EngineRequest,
  work: (context: EngineContext) => Promise<Result>,
): Promise<Result> {
  const config = await loadConfig(request);
  return withDatabaseUrl(async (databaseUrl, settings) => {
    const { actor, observer } = request;
    // A stream holds one connection for its batch while the engine records refusals on another.
    const limits = { ...settings.limits, poolSize: Math.max(2, settings.limits.poolSize) };
    const engine = await openEngine(config, { databaseUrl, limits, observer });
    try {
      const resource = findResource(engine.model, request.resource);
      const tenant = request.tenant ?? (await listApiKeys(engine.database))[0]?.tenant ?? DEFAULT_TENANT;
      return await work({ engine, resource, caller: { id: actor, roles: ['admin'], tenant }, settings });
    } finally {
      await engine.close();
    }
  });
}

/** By its name or its plural, whatever the case, spaces, dashes or underscores. */
function findResource(model: Model, name: string): Resource {
  const resources = [...model.values()];
  const [found, ...others] = resources.filter((resource) =>
    [resource.name, resource.plural].map(plainName).includes(plainName(name)),
  );
  const resource = model.get(name) ?? (others.length === 0 ? found : undefined);
  if (resource) return resource;
  const problem = found ? 'could be several resources' : 'is not a resource';
  throw new SetupError(`${JSON.stringify(name)} ${problem}. Use one of ${[...model.keys()].join(', ')}.`);
}
