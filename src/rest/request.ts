import type { Engine } from '../engine/engine.ts';
import type { Exchange, ReadHeader } from '../http/exchange.ts';
import type { Resource } from '../resource/resource.ts';

export interface RestRequest {
  readonly method: string;
  /** The path and the query string, as they were sent. */
  readonly url: string;
  readonly header: ReadHeader;
  readonly body: string;
  readonly exchange: Exchange;
}

/** What a URL names. */
export interface Target {
  readonly resource: Resource;
  /** The segment after the resource's. */
  readonly id: string | undefined;
  readonly parameters: ReadonlyMap<string, string>;
}

/** A request on its way to the engine. */
export interface Operation extends RestRequest, Target {
  readonly engine: Engine;
}
