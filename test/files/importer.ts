import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { importFile } from '../../src/ingest/files/import-file.ts';

/** A tenant of its own, to import files into and read rows from. */
export function newTenant(api, resourceName = 'Product') {
  const tenant = randomUUID();
  const { engine } = api;
  const context = {
    engine,
    resource: engine.resource(resourceName),
    caller: { id: 'import', roles: ['admin'], tenant },
    signal: new AbortController().signal,
  };
  return {
    tenant,
    client: api.as({ tenant }),
    load: (content, options = {}) =>
      importFile(context, Readable.from([Buffer.from(content)]), { mergeOptions: {}, ...options }),
    /** The columns of each row, in the order of the first. */
    rows: (columns) =>
      api.sql
        .unsafe(`select ${columns} from ${context.resource.table} where tenant = $1 order by 1`, [tenant])
        .values(),
  };
}
