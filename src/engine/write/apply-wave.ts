import { toUpsertError, type UpsertError } from '../../errors.ts';
import type { Resource, Row } from '../../resource/resource.ts';
import { admit } from '../decide/admit.ts';
import { decideCreate } from '../decide/decide-create.ts';
import { decideUpdate, judgeGenerated } from '../decide/decide-update.ts';
import { link } from '../decide/link.ts';
import { validate } from '../decide/validate.ts';
import type { Item } from '../plan/item.ts';
import { now } from './clock.ts';
import type { KnownRows } from './known-rows.ts';
import { resolveReferences } from './resolve-references.ts';
import { type Applied, refused, WaveRefused, type Work } from './work.ts';
import { type PendingWrite, type WavePlace, writeWave } from './write-wave.ts';

/** An item that is to be merged, and where its result belongs. */
export interface Admitted {
  readonly position: number;
  readonly item: Item;
  readonly stored: Row | undefined;
}

/** The stages of an upsert, each for all items of a wave: admit, resolve references, decide, write. */
export async function applyWave(
  work: Work,
  resource: Resource,
  wave: readonly Item[],
  rows: KnownRows,
  place: WavePlace = { isLast: true },
): Promise<Applied[]> {
  const results: Applied[] = new Array(wave.length);
  const admitted: Admitted[] = [];
  for (const [position, item] of wave.entries()) {
    const stored = rows.find(item.lookup);
    try {
      const outcome = admit(resource, item, stored);
      if (outcome === 'MERGE') admitted.push({ position, item, stored });
      else results[position] = { outcome, row: stored };
    } catch (error) {
      results[position] = refused(toUpsertError(error));
    }
  }

  const resolutions = await resolveReferences(work, resource, admitted);

  const pending: (PendingWrite & Admitted)[] = [];
  for (const entry of admitted) {
    const { position, item, stored } = entry;
    const resolution = resolutions.get(entry);
    const refuse = (error: UpsertError): void => {
      if (resolution?.wrote) throw new WaveRefused(error);
      results[position] = refused(error);
    };
    try {
      if (resolution?.error) throw resolution.error;
      const sent = link(resource, item, stored, resolution?.targets ?? new Map());
      const at = now();
      const decision = stored
        ? decideUpdate(resource, item, sent, stored, at)
        : decideCreate(resource, item, sent, at);
      if (decision && resource.validate)
        await validate(
          resource,
          item.origin.caller,
          { stored, merged: decision.merged },
          work.limits.lockTimeoutMs,
        );
      if (decision) pending.push({ position, item, stored, decision, at });
      else results[position] = { outcome: 'UNCHANGED', row: stored };
    } catch (error) {
      refuse(toUpsertError(error));
    }
  }

  const written = await writeWave(work, resource, pending, place);
  for (const [index, { position, item, stored, decision }] of pending.entries()) {
    const refusal = stored && judgeGenerated(resource, item, decision.merged, written[index] ?? stored);
    if (refusal) throw new WaveRefused(refusal);
    results[position] = { outcome: stored ? 'UPDATED' : 'CREATED', row: written[index], before: stored };
  }
  return results;
}
