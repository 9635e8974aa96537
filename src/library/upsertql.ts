import { type Config, configNames, type Engine, openEngine } from '../engine/engine.ts';
import type { Limits } from '../engine/limits.ts';
import { requireMembers } from '../engine/plan/plan-value.ts';
import { type Call, countOutcomes, type DeleteResult } from '../engine/requests.ts';
import { explainFailure } from '../engine/write/explain-failure.ts';
import { SetupError } from '../errors.ts';
import { checkNames } from '../resource/check-options.ts';
import type { ResourceDefinition } from '../resource/define-resource.ts';
import { describeModel, resourceNameOf } from '../resource/describe-model.ts';
import type { Model, Resource } from '../resource/resource.ts';
import { toBatchItem, toMergeOptions, toNode, toResult, toUpsertInput, toValues } from './convert.ts';
import { toCall, toLimits } from './options.ts';
import type {
  Batch,
  BatchResult,
  Deletion,
  Node,
  ReadOptions,
  Replayable,
  UpsertItem,
  UpsertResult,
  Where,
  WriteOptions,
} from './types.ts';

export interface UpsertqlOptions extends Config {
  /** By default `DATABASE_URL`. upsertql keeps a pool of its own. */
  readonly databaseUrl?: string;
  readonly limits?: Partial<Limits>;
  /** Gets the causes that callers are not told, which may quote stored values. By default `console.error`. */
  readonly onFault?: (error: unknown, requestId?: string) => void;
}

/** The engine, for your own code. Every method throws `UpsertError` for a refusal. */
export interface Upsertql extends AsyncDisposable {
  /** Connects, installs upsertql's own tables and checks the resources. Optional: the first call does it too. */
  ready(): Promise<void>;
  upsert<Resource extends ResourceDefinition>(
    resource: Resource,
    item: UpsertItem<Resource>,
    options: WriteOptions,
  ): Promise<UpsertResult<Resource> & Replayable>;
  upsertMany<Resource extends ResourceDefinition>(
    resource: Resource,
    batch: Batch<Resource>,
    options: WriteOptions,
  ): Promise<BatchResult<Resource> & Replayable>;
  delete<Resource extends ResourceDefinition>(
    resource: Resource,
    deletion: Deletion<Resource>,
    options: WriteOptions,
  ): Promise<DeleteResult & Replayable>;
  find<Resource extends ResourceDefinition>(
    resource: Resource,
    where: Where<Resource>,
    options: ReadOptions,
  ): Promise<Node<Resource> | null>;
  /** Waits for the calls that are under way, and closes the pool. */
  close(): Promise<void>;
}

/** What `addUpsertFields` needs of an instance, and users do not. */
export interface Internals {
  readonly model: Model;
  engine(): Promise<Engine>;
  onFault(error: unknown, requestId?: string): void;
}

export const internals = new WeakMap<Upsertql, Internals>();

/**
 * @example
 * const upsertql = createUpsertql({ resources: [productResource] });
 * const { created, node } = await upsertql.upsert(
 *   productResource,
 *   { where: { sku: 'A-100' }, data: { stock: 5 }, mergeOptions: { fields: { stock: 'INCREMENT' } } },
 *   { caller: { id: 'nightly-sync', roles: ['admin'] } },
 * );
 */
export function createUpsertql(options: UpsertqlOptions): Upsertql {
  checkNames('the options', Object.keys(options), [...configNames, 'databaseUrl', 'limits', 'onFault']);
  const limits = toLimits(options.limits);
  const model = describeModel(options);
  const onFault = options.onFault ?? ((error) => console.error(error));
  const underWay = new Set<Promise<unknown>>();
  let opening: Promise<Engine> | undefined;
  let closed = false;

  const engine = (): Promise<Engine> => {
    if (closed) return Promise.reject(new SetupError('This instance of upsertql has been closed.'));
    const databaseUrl = options.databaseUrl ?? process.env.DATABASE_URL;
    if (!databaseUrl)
      return Promise.reject(new SetupError('Give createUpsertql a databaseUrl, or set DATABASE_URL.'));
    opening ??= openEngine(options, {
      databaseUrl,
      limits,
      observer: { onFault },
    }).catch((error: unknown) => {
      // The database may be back by the next call.
      opening = undefined;
      throw error;
    });
    return opening;
  };

  // The engine's rows are described at run time. `Upsertql` states their types, and the type tests check them.
  const run = async (
    definition: ResourceDefinition,
    given: WriteOptions,
    work: (engine: Engine, resource: Resource, call: Call) => Promise<unknown>,
  ): Promise<never> => {
    if (!definition?.options || !definition.table)
      throw new SetupError('The first argument must come from defineResource.');
    const running = engine().then(async (opened) => {
      const resource = opened.resource(resourceNameOf(definition));
      try {
        return await work(opened, resource, toCall(given, model));
      } catch (error) {
        throw explainFailure(resource, error);
      }
    });
    underWay.add(running);
    return running.finally(() => underWay.delete(running)) as Promise<never>;
  };

  const upsertql: Upsertql = {
    ready: async () => void (await engine()),
    upsert: (definition, item, given) =>
      run(definition, given, async ({ writer }, resource, call) => {
        const { result, replayed } = await writer.upsert(resource, toUpsertInput(resource, item), call);
        return { ...toResult(resource, call.caller, result), replayed };
      }),
    upsertMany: (definition, batch, given) =>
      run(definition, given, async ({ writer }, resource, call) => {
        requireMembers('the batch', batch, ['items', 'mergeOptions', 'atomic']);
        const { items, mergeOptions, atomic = true } = batch;
        const converted = Array.isArray(items) ? items.map((item) => toBatchItem(resource, item)) : items;
        const input = { items: converted, mergeOptions: toMergeOptions(resource, mergeOptions), atomic };
        const { result, replayed } = await writer.upsertMany(resource, input, call);
        return {
          results: result.map((one) => toResult(resource, call.caller, one)),
          counts: countOutcomes(result),
          replayed,
        };
      }),
    delete: (definition, deletion, given) =>
      run(definition, given, async ({ writer }, resource, call) => {
        requireMembers('the deletion', deletion, ['where', 'ifVersion', 'erase']);
        const { where, ifVersion, erase = false } = deletion;
        const { result, replayed } = await writer.delete(
          resource,
          { where: toValues(resource, where), ifVersion, erase },
          call,
        );
        return { ...result, replayed };
      }),
    find: (definition, where, given) =>
      run(definition, given, async ({ reader }, resource, { caller, join }) =>
        toNode(resource, caller, await reader.find(resource, toValues(resource, where), caller, join)),
      ),
    async close() {
      closed = true;
      await Promise.allSettled(underWay);
      await (await opening?.catch(() => undefined))?.close();
    },
    [Symbol.asyncDispose]: () => upsertql.close(),
  };
  internals.set(upsertql, { model, engine, onFault });
  return upsertql;
}
