import { explainFailure } from '../engine/write/explain-failure.ts';
import type { ErrorCode } from '../errors.ts';
import type { Reply } from '../http/reply.ts';
import { readableFields } from '../resource/access.ts';
import { nodeIdOf } from '../resource/node-id.ts';
import type { Reference, Row } from '../resource/resource.ts';
import { stringifyJson } from '../values/exact-json.ts';
import { JSON_TYPE } from './body.ts';
import type { Operation } from './request.ts';

type Node = Record<string, unknown>;

/** What a row shows depends on who asks, so no cache may keep it. */
export const NO_STORE = { 'Cache-Control': 'no-store' } as const;

/** A readable row as its caller may see it. A reference shows as the id of its row. */
export function toNode(operation: Operation, row: Row): Promise<Node> {
  return show(operation, row, ['FORBIDDEN']);
}

/** The write has committed. A 503 would have it sent again, so a reference that is out of reach is left out. */
export function toWrittenNode(operation: Operation, row: Row): Promise<Node> {
  return show(operation, row, ['FORBIDDEN', 'UNAVAILABLE']);
}

export function jsonReply(status: number, value: unknown, headers: Reply['headers']): Reply {
  return {
    status,
    headers: { ...headers, ...NO_STORE, 'Content-Type': JSON_TYPE },
    body: stringifyJson(value),
  };
}

async function show(operation: Operation, row: Row, leftOutOn: readonly ErrorCode[]): Promise<Node> {
  const { resource, exchange } = operation;
  const node: Node = { id: nodeIdOf(resource, row) };
  for (const { name } of readableFields(resource, exchange.caller, row))
    if (name !== 'id') node[name] = row[name] ?? null;
  const leaveOut = (error: unknown): undefined => {
    if (!leftOutOn.includes(explainFailure(resource, error).code)) throw error;
  };
  const references = await Promise.all(
    [...resource.references.values()].map(async (reference) => [
      reference.name,
      await toLink(operation, reference, row).catch(leaveOut),
    ]),
  );
  return Object.assign(node, Object.fromEntries(references));
}

async function toLink(
  { engine, resource, exchange }: Operation,
  reference: Reference,
  row: Row,
): Promise<{ id: string } | null> {
  const target = await engine.reader.follow(resource, reference, row, exchange.caller);
  return target && { id: nodeIdOf(reference.target, target) };
}
