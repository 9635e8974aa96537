import { invalidInput, UpsertError } from '../../errors.ts';
import { allows, requireRole } from '../../resource/access.ts';
import type { Caller } from '../../resource/caller.ts';
import { nodeIdOf } from '../../resource/node-id.ts';
import type { Resource, Row } from '../../resource/resource.ts';
import type { Database } from '../../store/database.ts';
import { isFailure } from '../../store/failure.ts';
import type { StoredChange } from '../../store/history/change.ts';
import { readHistories } from '../../store/history/node-history.ts';
import { positionChanges } from '../../store/history/position-changes.ts';
import {
  type FeedScope,
  locateChange,
  readFeed,
  readHead,
  readPrunedThrough,
} from '../../store/history/read-feed.ts';
import { createBatcher } from '../batcher.ts';
import type { Limits } from '../limits.ts';
import { tenantValues } from '../plan/plan-value.ts';
import { feedOf } from '../write/changes.ts';
import { FeedWatcher } from './feed-watcher.ts';
import { decodeCursor, type Page, type PageInput, planPageSize, shortDigest } from './pages.ts';
import {
  type Change,
  type ChangeSource,
  cursorOf,
  feedScope,
  loadNode,
  underReadRules,
} from './visible-changes.ts';

interface HistoryRequest {
  readonly tenant: string;
  readonly resource: string;
  readonly nodeId: string;
  readonly afterId: number;
  readonly limit: number;
}

/** All that a subscriber holds in memory, however slow it is. */
const SUBSCRIPTION_CHUNK = 100;

/** History, for one node or as a tenant's feed. */
export class Feed {
  readonly #database: Database;
  readonly #source: ChangeSource;
  readonly #limits: Limits;
  readonly #watcher: FeedWatcher;
  readonly #loadHistory: (group: string, request: HistoryRequest) => Promise<StoredChange[]>;

  constructor(database: Database, source: ChangeSource, limits: Limits) {
    this.#database = database;
    this.#source = source;
    this.#limits = limits;
    this.#watcher = new FeedWatcher(database);
    this.#loadHistory = createBatcher(async (requests: readonly [HistoryRequest, ...HistoryRequest[]]) => {
      const histories = new Map(requests.map(({ nodeId }): [string, StoredChange[]] => [nodeId, []]));
      const changes = await readHistories(
        database,
        { ...requests[0], nodeIds: [...histories.keys()] },
        requests[0],
      );
      for (const change of changes) histories.get(change.nodeId)?.push(change);
      return requests.map(({ nodeId }) => histories.get(nodeId) ?? []);
    });
  }

  /** A readable row's changes, oldest first. */
  async history(resource: Resource, row: Row, input: PageInput, caller: Caller): Promise<Page<Change>> {
    const size = planPageSize(input.first, this.#limits);
    const tenant = feedOf(resource, row);
    const request = {
      tenant,
      resource: resource.name,
      afterId: readCursor(input.after, tenant)?.id ?? 0,
      limit: size + 1,
    };
    const changes = await this.#loadHistory(JSON.stringify(request), {
      ...request,
      nodeId: nodeIdOf(resource, row),
    });
    return this.#toPage(changes, size, input, caller);
  }

  /** A page may be short, or empty, where the caller may not see changes: `endCursor` has moved past them. */
  async changes(resourceName: string | undefined, input: PageInput, caller: Caller): Promise<Page<Change>> {
    const size = planPageSize(input.first, this.#limits);
    const scope = this.#scopeOf(resourceName, caller);
    const position = await this.#positionOf(scope, input.after);
    return this.#toPage(await this.#read(scope, position, size + 1), size, input, caller);
  }

  /** Settles where to start, which is now unless there is a cursor, and then gives the changes as they come. */
  async subscribe(
    resource: Resource,
    after: PageInput['after'],
    caller: Caller,
    signal: AbortSignal,
  ): Promise<AsyncGenerator<Change>> {
    const scope = this.#scopeOf(resource.name, caller);
    const position = await this.#positionOf(scope, after);
    if (position !== undefined) {
      await this.#read(scope, position, 0);
      return this.#follow(scope, position, caller, signal);
    }
    while (await positionChanges(this.#database, scope.tenant));
    return this.#follow(scope, await readHead(this.#database, scope.tenant), caller, signal);
  }

  /** The changed row as it is now, if it still exists and the caller may read it. */
  async nodeOf(resource: Resource, change: Change, caller: Caller): Promise<Row | null> {
    const gone = change.operation === 'DELETE' || change.erased;
    const row = gone ? undefined : await loadNode(this.#source, resource, change.nodeId, caller);
    return row && allows(resource.access.read, caller, row) ? row : null;
  }

  async *#follow(
    scope: FeedScope,
    start: number,
    caller: Caller,
    signal: AbortSignal,
  ): AsyncGenerator<Change> {
    for (let position = start; !signal.aborted; ) {
      let head = -1;
      try {
        const headBefore = await readHead(this.#database, scope.tenant);
        const changes = await this.#read(scope, position, SUBSCRIPTION_CHUNK);
        const visible = await underReadRules(this.#source, changes, caller);
        for (const change of visible) if (change && !signal.aborted) yield change;
        position = changes.at(-1)?.position ?? position;
        if (changes.length === SUBSCRIPTION_CHUNK) continue;
        head = headBefore;
      } catch (error) {
        if (!isFailure(error, 'unavailable') && !isFailure(error, 'lockTimeout')) throw error;
      }
      await this.#watcher.waitBeyond(scope.tenant, head, signal);
    }
  }

  async #read(scope: FeedScope, position: number | undefined, limit: number): Promise<StoredChange[]> {
    let changes = await readFeed(this.#database, scope, position ?? 0, limit);
    for (let moreWaiting = true; moreWaiting && changes.length < limit; ) {
      moreWaiting = await positionChanges(this.#database, scope.tenant);
      changes = await readFeed(this.#database, scope, position ?? 0, limit);
    }
    // Checked after the read, so that pruning cannot slip in between.
    if (position !== undefined && (await readPrunedThrough(this.#database, scope)) > position)
      throw cursorPruned();
    return changes;
  }

  async #positionOf({ tenant }: FeedScope, after: PageInput['after']): Promise<number | undefined> {
    const cursor = readCursor(after, tenant);
    if (!cursor) return undefined;
    for (;;) {
      const found = await locateChange(this.#database, tenant, cursor.id);
      if (!found || shortDigest(found.at) !== cursor.check) throw cursorPruned();
      if (found.position > 0) return found.position;
      // A cursor from a node's history can be ahead of the feed.
      await positionChanges(this.#database, tenant);
    }
  }

  /** Resources with no tenant column share a feed. With no resource named, the tenant's own comes first. */
  #scopeOf(name: string | undefined, caller: Caller): FeedScope {
    const recorded = [...this.#source.model.values()].filter((resource) => resource.keepsHistory);
    const resource = recorded.find((candidate) =>
      name === undefined ? candidate.tenant : candidate.name === name,
    );
    if (name !== undefined) {
      if (!resource)
        throw invalidInput(
          'resource',
          `resource must be one of ${recorded.map((known) => known.name).join(', ')}.`,
        );
      requireRole(resource, 'read', caller);
    }
    return { tenant: resource ? feedOf(resource, tenantValues(resource, caller)) : '', resource: name };
  }

  async #toPage(
    changes: readonly StoredChange[],
    size: number,
    { after }: PageInput,
    caller: Caller,
  ): Promise<Page<Change>> {
    const read = changes.slice(0, size);
    const last = read.at(-1);
    const visible = await underReadRules(this.#source, read, caller);
    return {
      edges: visible.flatMap((node) => (node ? { cursor: node.cursor, node } : [])),
      hasNextPage: changes.length > size,
      endCursor: last ? cursorOf(last) : (after ?? null),
    };
  }
}

function readCursor(after: PageInput['after'], tenant: string): { id: number; check: unknown } | undefined {
  return decodeCursor(after, feedScope(tenant), ([id, check]) =>
    Number.isSafeInteger(id) ? { id: Number(id), check } : undefined,
  );
}

function cursorPruned(): UpsertError {
  const message =
    'History no longer reaches back to this cursor. Read the rows afresh, and follow the feed from its end.';
  return new UpsertError('NOT_FOUND', message, { field: 'after' });
}
