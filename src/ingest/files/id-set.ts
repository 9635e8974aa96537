import { hash } from 'node:crypto';

/**
 * A set of ids in 8 bytes each, where a `Set` takes over 100. It holds their hashes, so once in
 * 10^13 questions to a set of a million it has an id that was never added. It never lacks one that was.
 */
export class IdSet {
  #hashes = new BigUint64Array(1024);
  #size = 0;
  #sorted = true;

  add(id: string): void {
    if (this.#size === this.#hashes.length) {
      const larger = new BigUint64Array(this.#size * 2);
      larger.set(this.#hashes);
      this.#hashes = larger;
    }
    this.#hashes[this.#size++] = hashOf(id);
    this.#sorted = false;
  }

  has(id: string): boolean {
    if (!this.#sorted) this.#hashes.subarray(0, this.#size).sort();
    this.#sorted = true;
    const wanted = hashOf(id);
    for (let low = 0, high = this.#size; low < high; ) {
      const middle = (low + high) >>> 1;
      const found = this.#hashes[middle] ?? 0n;
      if (found === wanted) return true;
      if (found < wanted) low = middle + 1;
      else high = middle;
    }
    return false;
  }
}

function hashOf(id: string): bigint {
  return BigInt(`0x${hash('sha256', id).slice(0, 16)}`);
}
