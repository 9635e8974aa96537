import type { ResourceDefinition } from '../resource/define-resource.ts';
import type { UpsertItem } from './types.ts';

export class RowReference {
  readonly resource: ResourceDefinition;
  readonly item: object;
  /** A private member keeps a plain object from passing for one. */
  readonly #brand = true;

  constructor(resource: ResourceDefinition, item: object) {
    this.resource = resource;
    this.item = item;
  }

  static is(value: unknown): value is RowReference {
    return typeof value === 'object' && value !== null && #brand in value;
  }
}

/**
 * Gives a foreign key its value by naming the other row by any of its keys. With `data` that row is
 * upserted in the same transaction; without, it must exist.
 *
 * @example
 * data: { customerId: reference(customerResource, { where: { email: 'ada@example.test' }, data: { name: 'Ada' } }) }
 */
export function reference<Resource extends ResourceDefinition>(
  resource: Resource,
  item: Pick<UpsertItem<Resource>, 'where'> & Partial<UpsertItem<Resource>>,
): RowReference {
  return new RowReference(resource, item);
}
