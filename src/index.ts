export type { Config } from './engine/engine.ts';
export type { Limits } from './engine/limits.ts';
export type { DeleteResult, UpsertCounts, UpsertOutcome } from './engine/requests.ts';
export { type ErrorCode, SetupError, UpsertError } from './errors.ts';
export { addUpsertFields, type FieldOptions, useUpsertql } from './library/add-upsert-fields.ts';
export { defineConfig } from './library/define-config.ts';
export { type RowReference, reference } from './library/reference.ts';
export type {
  Batch,
  BatchResult,
  CallerInput,
  Data,
  Deletion,
  MergeOptions,
  Node,
  ReadOptions,
  UpsertItem,
  UpsertResult,
  Where,
  WriteOptions,
} from './library/types.ts';
export { createUpsertql, type Upsertql, type UpsertqlOptions } from './library/upsertql.ts';
export type { Caller } from './resource/caller.ts';
export {
  defineResource,
  type ResourceDefinition,
  type ResourceOptions,
  type Rule,
} from './resource/define-resource.ts';
