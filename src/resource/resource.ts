import type { PgColumn } from 'drizzle-orm/pg-core';
import type { Strategy } from '../merge/strategies.ts';
import type { Value, ValueType } from '../values/value-type.ts';
import type { Caller } from './caller.ts';
import type { CatalogColumn, CatalogTable } from './catalog.ts';

/** A row's values by field name, hidden fields included. */
export type Row = Readonly<Record<string, Value>>;

/** A list of roles, or a test that is ready to take our form of a row. */
export type AccessRule = readonly string[] | ((caller: Caller, row: Row) => boolean);

export type Action = 'read' | 'create' | 'update' | 'delete';
export type FieldAction = Exclude<Action, 'delete'>;

/** A Drizzle table and its rules, as plain data that is worked out once, at start-up. */
export interface Resource {
  /** `Product`, `Products` */
  readonly name: string;
  readonly plural: string;
  readonly description: string | undefined;
  /** The table's quoted name. */
  readonly table: string;
  /** Absent until the resource has been checked against a database. */
  readonly catalog: CatalogTable | undefined;
  readonly fields: readonly Field[];
  /** The fields that the API shows, by name. */
  readonly visible: ReadonlyMap<string, Field>;
  /** The key behind a node's `id`. */
  readonly primaryKey: Key;
  readonly keys: readonly Key[];
  readonly references: ReadonlyMap<string, Reference>;
  readonly tenant: Field | undefined;
  readonly version: Field | undefined;
  readonly createdAt: Field | undefined;
  readonly updatedAt: Field | undefined;
  readonly access: Readonly<Record<Action, AccessRule>>;
  readonly validate: ((row: Row) => Problem | undefined | Promise<Problem | undefined>) | undefined;
  readonly keepsHistory: boolean;
}

export interface Field {
  readonly name: string;
  readonly description: string | undefined;
  readonly columnName: string;
  readonly column: PgColumn;
  readonly catalog: CatalogColumn | undefined;
  readonly type: ValueType;
  readonly nullable: boolean;
  readonly hidden: boolean;
  /** False for a value that the database or the engine sets. */
  readonly writable: boolean;
  readonly strategy: Strategy;
  readonly normalize: ((value: Value) => Value) | undefined;
  readonly access: Readonly<Partial<Record<FieldAction, AccessRule>>>;
}

/** A unique constraint or index. */
export interface Key {
  /** Its name in `where`. */
  readonly name: string;
  /** Without the tenant. */
  readonly fields: readonly Field[];
  readonly includesTenant: boolean;
  /** False when a field of it is hidden. */
  readonly public: boolean;
  /** False when a field of it is generated, so that it can only find a row. */
  readonly creates: boolean;
  readonly nullsNotDistinct: boolean;
  /** The index's columns and expressions, as SQL. */
  readonly expressions: readonly string[];
  readonly predicate: string | undefined;
  /** Partial or on expressions, so only the database can tell which rows it counts as the same. */
  readonly computed: boolean;
}

/** A foreign key to another resource. */
export interface Reference {
  readonly name: string;
  readonly description: string | undefined;
  readonly target: Resource;
  readonly targetKey: Key;
  /** Each of our fields, the tenant aside, with the target's field that it points at. */
  readonly links: readonly (readonly [own: Field, target: Field])[];
  /** The constraint alone would accept another tenant's row. */
  readonly crossesTenants: boolean;
}

/** Why a merged row is not valid. */
export interface Problem {
  readonly field?: string;
  readonly message: string;
}

export type Model = ReadonlyMap<string, Resource>;
