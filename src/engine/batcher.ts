import DataLoader from 'dataloader';

/**
 * Gathers the calls that are made together and name the same group. Nothing is cached, so a read that
 * follows a write in one request sees it.
 */
export function createBatcher<Request, Result>(
  run: (requests: readonly [Request, ...Request[]]) => Promise<readonly (Result | Error)[]>,
): (group: string, request: Request) => Promise<Result> {
  const loaders = new Map<string, DataLoader<Request, Result>>();
  const createLoader = (group: string): DataLoader<Request, Result> =>
    new DataLoader(
      (requests) => {
        loaders.delete(group);
        // DataLoader never dispatches an empty batch.
        return run(requests as readonly [Request, ...Request[]]);
      },
      { cache: false },
    );
  return (group, request) => {
    const loader = loaders.get(group) ?? createLoader(group);
    loaders.set(group, loader);
    return loader.load(request);
  };
}
