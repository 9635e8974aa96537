import type { PageInput } from '../engine/read/pages.ts';
import type { Change } from '../engine/read/visible-changes.ts';
import { UpsertError } from '../errors.ts';
import { lowerFirst } from '../resource/names.ts';
import type { Resource } from '../resource/resource.ts';
import type { Declaring } from './declaring.ts';
import { type Host, resolving } from './host.ts';

export function declareSubscription({ schema, host }: Declaring, { name }: Resource): void {
  schema.object<Change>(`${name}ChangedPayload`, `A change to one ${name}.`, {
    change: { type: 'Change!', description: 'What changed.', resolve: (change) => change },
    node: {
      type: name,
      description: 'The row as it is now, which may be newer than the change. Null once it is deleted.',
      resolve: (change, _args, context) =>
        resolving(host, context, (engine, { caller }) =>
          engine.feed.nodeOf(engine.resource(name), change, caller),
        ),
    },
  });
  schema.root<Change>('Subscription', {
    [`${lowerFirst(name)}Changed`]: {
      type: `${name}ChangedPayload!`,
      description: `The feed of changes to each ${name}, as they commit.`,
      args: {
        after: {
          type: 'String',
          description: "A change's cursor, to resume from. Without one it starts now.",
        },
      },
      subscribe: (_root, { after }: PageInput, context) => subscribe(host, context, name, after),
      resolve: (change) => change,
    },
  });
}

async function subscribe(
  host: Host,
  context: object,
  resource: string,
  after: PageInput['after'],
): Promise<AsyncIterableIterator<Change>> {
  const ended = new AbortController();
  let failed = false;
  const orEnd = <Result>(step: Promise<Result>): Promise<Result> =>
    step.catch((error: unknown) => {
      failed = true;
      ended.abort();
      throw error;
    });

  const changes = await orEnd(
    resolving(host, context, (engine, { caller }) => {
      const mustEnd = host.subscriptionSignal?.(context, ended.signal);
      if (mustEnd?.aborted) ended.abort(mustEnd.reason);
      mustEnd?.addEventListener('abort', () => ended.abort(mustEnd.reason), { signal: ended.signal });
      return engine.feed.subscribe(engine.resource(resource), after, caller, ended.signal);
    }),
  );
  const next = async (): Promise<IteratorResult<Change>> => {
    const step = await changes.next();
    if (step.done && ended.signal.reason instanceof UpsertError) throw ended.signal.reason;
    return step;
  };
  // A generator's own `return` would queue behind the `next` that is waiting for a change.
  const iterator: AsyncIterableIterator<Change> = {
    next: () => (failed ? changes.return(undefined) : orEnd(resolving(host, context, next))),
    return() {
      ended.abort();
      return changes.return(undefined);
    },
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}
