import { setImmediate as afterPendingInput } from 'node:timers/promises';
import DataLoader from 'dataloader';

const MAX_BATCH = 1000;

/** Runs one batch at a time. Whatever arrives meanwhile makes the next batch, and an idle lane starts at once. */
export class Lane<Request, Result> {
  readonly #loader: DataLoader<Request, Result | Promise<Result>>;
  #turn: Promise<unknown> = Promise.resolve();
  #batches = 0;

  /** A result that is a promise is finished elsewhere, and does not hold up the lane. */
  constructor(
    run: (requests: readonly Request[]) => Promise<readonly (Result | Promise<Result>)[]>,
    onIdle: () => void,
  ) {
    let running: Promise<unknown>;
    const runAndRemember = async (requests: readonly Request[]) => {
      const working = run(requests);
      running = working.catch(() => {});
      const results = await working;
      // The next batch goes to the database first, which then works while these are being answered.
      if (this.#batches > 1) await afterPendingInput();
      return results;
    };
    this.#loader = new DataLoader(runAndRemember, {
      cache: false,
      maxBatchSize: MAX_BATCH,
      batchScheduleFn: (dispatch) => {
        const wasIdle = this.#batches++ === 0;
        this.#turn = this.#turn.then(async () => {
          if (wasIdle) await afterPendingInput();
          dispatch();
          await running;
          if (--this.#batches === 0) onIdle();
        });
      },
    });
  }

  async submit(request: Request): Promise<Result> {
    return this.#loader.load(request);
  }
}
