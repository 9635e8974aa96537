/** What the database itself says about a table. Where it and Drizzle differ, it is right. */
export interface CatalogTable {
  readonly columns: readonly CatalogColumn[];
  readonly indexes: readonly CatalogIndex[];
  /** The columns of each constraint and unique index, by its name. */
  readonly constraints: Readonly<Record<string, readonly string[]>>;
  readonly hasTriggers: boolean;
  /** Whether Citus keeps its rows in shards, as it also does for a reference table. */
  readonly inShards: boolean;
  /** The shard column, for a table that Citus distributes. */
  readonly distributedBy: string | undefined;
}

export interface CatalogColumn {
  readonly name: string;
  /** The type under any domains, with its modifiers: `numeric(10,2)`. */
  readonly type: string;
  /** The same with no modifiers, so that a cast to it neither rounds nor cuts. */
  readonly plainType: string;
  readonly domain: string | null;
  readonly labels: readonly string[] | null;
  readonly notNull: boolean;
  /** Generated, or an identity that cannot be overridden. */
  readonly readOnly: boolean;
  readonly hasDefault: boolean;
  /** The text of a default that is the same for every row. */
  readonly constantDefault: string | null;
}

/** A unique index. */
export interface CatalogIndex {
  readonly name: string;
  readonly expressions: readonly string[];
  readonly predicate: string | null;
  readonly deferrable: boolean;
  readonly nullsNotDistinct: boolean;
}

/** By the table's quoted name. */
export type Catalog = ReadonlyMap<string, CatalogTable>;
