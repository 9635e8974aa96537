import { createHash } from 'node:crypto';
import { invalidInput, type UpsertError } from '../../errors.ts';
import { type Limits, limitExceeded } from '../limits.ts';

export const DEFAULT_PAGE_SIZE = 100;

export interface PageInput {
  readonly first?: number | null;
  readonly after?: string | null;
}

export interface Page<Node> {
  readonly edges: readonly { readonly cursor: string; readonly node: Node }[];
  readonly hasNextPage: boolean;
  readonly endCursor: string | null;
}

export function planPageSize(first: PageInput['first'], { maxPageSize }: Limits): number {
  const size = first ?? Math.min(DEFAULT_PAGE_SIZE, maxPageSize);
  if (!Number.isInteger(size) || size < 0)
    throw invalidInput('first', 'first must be a whole number from 0.');
  if (size > maxPageSize)
    throw limitExceeded('first', `first may be at most ${maxPageSize}. Page on with after.`);
  return size;
}

/** `nodes` holds one more than `size` when there is a next page. */
export function toPage<Node>(
  nodes: readonly Node[],
  size: number,
  cursorOf: (node: Node) => string,
): Page<Node> {
  const edges = nodes.slice(0, size).map((node) => ({ cursor: cursorOf(node), node }));
  return { edges, hasNextPage: nodes.length > size, endCursor: edges.at(-1)?.cursor ?? null };
}

/** `scope` says what the cursor is for, so that it is refused anywhere else. */
export function encodeCursor(scope: string, parts: readonly unknown[]): string {
  return Buffer.from(JSON.stringify([shortDigest(scope), ...parts])).toString('base64url');
}

export function decodeCursor<Place>(
  cursor: PageInput['after'],
  scope: string,
  read: (parts: readonly unknown[]) => Place | undefined,
): Place | undefined {
  if (cursor === undefined || cursor === null) return undefined;
  try {
    const decoded: unknown = JSON.parse(Buffer.from(cursor, 'base64url').toString());
    const place =
      Array.isArray(decoded) && decoded[0] === shortDigest(scope) ? read(decoded.slice(1)) : undefined;
    if (place !== undefined) return place;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  throw notACursor();
}

export function notACursor(): UpsertError {
  return invalidInput(
    'after',
    'after is not a cursor of this list. It may be for another order, resource or tenant.',
  );
}

export function shortDigest(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, 8);
}
