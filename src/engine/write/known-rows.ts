import type { Resource, Row } from '../../resource/resource.ts';
import { findRows, type Lock, type Lookup } from '../../store/rows/find-rows.ts';
import { identityOf, spellingOf } from '../../store/rows/identity.ts';
import type { Session } from '../../store/session.ts';
import type { Item } from '../plan/item.ts';
import type { Write } from './work.ts';

/** One row through all its states. Every key that names the row leads to the same slot. */
interface Slot {
  row: Row;
}

/** The rows that some items name, read once and then kept in step with the transaction's own writes. */
export class KnownRows {
  readonly #session: Session;
  readonly #resource: Resource;
  readonly #identities = new Map<string, string>();
  readonly #slots = new Map<string, Slot>();

  constructor(session: Session, resource: Resource) {
    this.#session = session;
    this.#resource = resource;
  }

  /** Locks the rows that the items may write. A row that is only referred to stays free for others. */
  async load(items: readonly Item[]): Promise<void> {
    const read = async (lock: Lock, wanted: readonly Item[]): Promise<void> => {
      if (wanted.length === 0) return;
      const findings = await findRows(
        this.#session,
        this.#resource,
        wanted.map((item) => item.lookup),
        lock,
      );
      for (const [spelling, { identity, row }] of findings) {
        this.#identities.set(spelling, identity);
        if (row) this.#slots.set(identity, this.#place(row));
      }
    };
    // The locked read comes last, so that an unlocked one cannot overwrite it with an older state.
    await read(
      '',
      items.filter((item) => item.looksOnly),
    );
    await read(
      'for no key update',
      items.filter((item) => !item.looksOnly),
    );
  }

  /** Looks again for the rows that were missing, and says whether any has appeared. */
  async reloadMissing(items: readonly Item[]): Promise<boolean> {
    const missing = items.filter(({ lookup, looksOnly }) => !looksOnly && !this.find(lookup));
    await this.load(missing);
    return missing.some(({ lookup }) => this.find(lookup));
  }

  find(lookup: Lookup): Row | undefined {
    return this.#slots.get(this.identityOf(lookup))?.row;
  }

  identityOf({ spelling }: Lookup): string {
    return this.#identities.get(spelling) ?? spelling;
  }

  absorb(writes: readonly Write[]): void {
    const resource = this.#resource;
    for (const { before, after } of writes.filter((write) => write.resource === resource)) {
      if (!after) continue;
      const slot = this.#place(before ?? after);
      slot.row = after;
      for (const key of resource.keys) {
        const [left, taken] = [before && identityOf(resource, key, before), identityOf(resource, key, after)];
        if (left && this.#slots.get(left) === slot) this.#slots.delete(left);
        if (taken) this.#slots.set(taken, slot);
      }
    }
  }

  #place(row: Row): Slot {
    const primary = spellingOf(this.#resource, this.#resource.primaryKey, row);
    const slot = this.#slots.get(primary) ?? { row };
    slot.row = row;
    this.#slots.set(primary, slot);
    return slot;
  }
}
