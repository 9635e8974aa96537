import type { ItemResult } from '../../engine/requests.ts';
import { allows } from '../../resource/access.ts';
import { publicNameOf } from '../../resource/public-name.ts';
import type { Row } from '../../resource/resource.ts';
import type { Value } from '../../values/value-type.ts';
import type { FileRow } from './columns/row-reader.ts';
import type { Run } from './run.ts';
import { findStoredRows } from './stored-rows.ts';

export interface Change {
  readonly line: number | null;
  readonly key: string;
  readonly outcome: 'CREATED' | 'UPDATED' | 'DELETED';
  readonly fields: readonly { readonly field: string; readonly from: Value; readonly to: Value }[];
}

const CHANGES_OF_A_KIND = 5;

/** The first few changes of each kind, for a dry run. */
export class ChangeSample {
  readonly changes: Change[] = [];
  #stored = new Map<string, Row>();

  /** Reads the rows that the batch is about to change. */
  async prepare(run: Run, batch: readonly FileRow[]): Promise<void> {
    this.#stored = this.#wants('UPDATED') ? (await findStoredRows(run, batch)).byId : new Map();
  }

  addUpsert(
    { resource, call }: Run,
    { line, key }: FileRow,
    { outcome, id, row, changedFields }: ItemResult,
  ): void {
    if (id === null || !row) return;
    const before = this.#stored.get(id);
    // A later line may change the same row again.
    this.#stored.set(id, row);
    if ((outcome !== 'CREATED' && outcome !== 'UPDATED') || !this.#wants(outcome)) return;
    const fields = resource.fields.flatMap((field) => {
      const name = publicNameOf(resource, field);
      if (!name || !changedFields.includes(name)) return [];
      if (![before ?? row, row].every((state) => allows(field.access.read, call.caller, state))) return [];
      return { field: name, from: before?.[field.name] ?? null, to: row[field.name] ?? null };
    });
    this.changes.push({ line, key, outcome, fields });
  }

  addDelete(key: string): void {
    if (this.#wants('DELETED')) this.changes.push({ line: null, key, outcome: 'DELETED', fields: [] });
  }

  #wants(kind: Change['outcome']): boolean {
    return this.changes.filter(({ outcome }) => outcome === kind).length < CHANGES_OF_A_KIND;
  }
}
