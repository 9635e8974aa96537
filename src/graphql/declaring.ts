import type { FieldTypes } from './field-types.ts';
import type { Host } from './host.ts';
import type { SchemaWriter } from './schema-writer.ts';

/**
 * What every part of the schema is declared with. Its resources have not been checked against a database,
 * so a resolver asks the engine for the resource of the same name.
 */
export interface Declaring {
  readonly schema: SchemaWriter;
  readonly types: FieldTypes;
  readonly host: Host;
}
