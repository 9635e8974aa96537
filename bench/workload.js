// Every value of a write follows from its serial number, so each update changes its row, and a stored row
// tells which write it came from.
export const nameOf = (serial) => `Product ${serial}`;
export const priceOf = (serial) => `${serial % 1000}.95`;
// They start with the stored tag, so that a union and a replacement store the same list.
export const TAGS = ['kitchen', 'sale'];

/** A prime, so the walk scatters over the index and meets every row once before any row twice. */
const STRIDE = 61_813;

/**
 * Gives the writes of the next request. Half go to rows that exist and half to new keys beside them, however
 * long the turn: a fixed set of keys would give a faster contender a larger share of updates.
 */
export function createWorkload({ rows, batch, oneKey }, callers) {
  let serial = 0;
  const next = () => {
    serial++;
    if (oneKey) return { serial, caller: callers[serial % callers.length], sku: 'sku-0', existed: true };
    const existed = serial % 2 === 0;
    const slot = ((serial >> 1) * STRIDE + (existed ? 0 : rows / 2 + 499)) % rows;
    const sku = existed ? `sku-${slot}` : `sku-${slot}-${serial}`;
    return { serial, caller: callers[slot % callers.length], sku, existed };
  };
  return () => {
    const writes = [];
    while (writes.length < batch) writes.push(next());
    return writes;
  };
}
