import { toUpsertError } from '../../../errors.ts';
import { commitFront } from '../commit-front.ts';
import { type Message, type MessageResult, type Sink, type Target, toResult } from '../sink.ts';
import { applyChanges } from './apply-changes.ts';
import { createMapping, type MappingOptions } from './mapping.ts';
import { type Change, planChange } from './plan-change.ts';
import { readEvent } from './read-event.ts';

const SKIPPED: MessageResult = { outcome: 'SKIPPED' };

/** Makes a resource follow one table's change events. Their positions make a repeat safe, so ids play no part. */
export function debeziumSink(target: Target, options: MappingOptions): Sink {
  const mapping = createMapping(target.resource, options);
  const plan = (message: Message): Change | MessageResult => {
    try {
      const event = readEvent(message);
      return event ? planChange(target, mapping, event) : SKIPPED;
    } catch (error) {
      return toResult(toUpsertError(error));
    }
  };
  return {
    write: (messages) =>
      commitFront(target, messages.map(plan), async (entries, batch) => {
        const changes = entries.filter((entry) => 'op' in entry);
        const results = await applyChanges(target, changes, batch);
        return entries.flatMap((entry) => {
          if (!('op' in entry)) return entry;
          const result = results.get(entry);
          return result ? { ...result, key: entry.key.where } : [];
        });
      }),
  };
}
