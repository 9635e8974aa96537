import type { Engine } from '../../engine/engine.ts';
import type { Call } from '../../engine/requests.ts';
import { SetupError } from '../../errors.ts';
import type { Resource } from '../../resource/resource.ts';

export interface Progress {
  readonly stage: 'Reading' | 'Comparing' | 'Writing' | 'Deleting';
  readonly done: number;
  readonly total?: number;
}

/** What every stage of an import works with. */
export interface Run {
  readonly engine: Engine;
  readonly resource: Resource;
  readonly call: Call;
  /** Shows the progress, and throws `Interrupted` if the user has asked to stop. */
  advance(progress: Progress): void;
}

export class Interrupted extends SetupError {
  constructor() {
    super('Interrupted.');
  }
}
