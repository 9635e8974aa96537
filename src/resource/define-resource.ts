import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import type { StrategyFor } from '../merge/strategies.ts';
import type { Caller } from './caller.ts';
import type { Problem } from './resource.ts';

/**
 * Serves a Drizzle table. Keys, references, required fields and types are read from the table, so the
 * options hold only what a table cannot say. With none, only `admin` may use it.
 *
 * @example
 * const productResource = defineResource(products, {
 *   access: { read: ['staff', 'admin'], update: (caller, row) => row.ownerId === caller.id },
 *   merge: { fields: { stock: 'INCREMENT' } },
 * });
 */
export function defineResource<
  Table extends PgTable,
  Hidden extends FieldName<Table> = never,
  Guarded extends FieldName<Table> = never,
  Tenant extends FieldName<Table> = never,
  Version extends FieldOfKind<Table, 'number'> = never,
>(
  table: Table,
  options: ResourceOptions<Table, Hidden, Guarded, Tenant, Version> = {},
): ResourceDefinition<Table, NoInfer<Hidden | Tenant>, NoInfer<Guarded>, NoInfer<Version>> {
  // The options' functions take this table's rows, which the untyped form cannot say.
  return { table, options: options as unknown as ResourceOptions };
}

export interface ResourceDefinition<
  Table extends PgTable = PgTable,
  Hidden extends string = string,
  Guarded extends string = string,
  Version extends string = string,
> {
  readonly table: Table;
  readonly options: ResourceOptions;
  /** For the compiler alone. */
  readonly $fields?: { readonly hidden: Hidden; readonly guarded: Guarded; readonly version: Version };
}

export interface ResourceOptions<
  Table extends PgTable = PgTable,
  Hidden extends FieldName<Table> = FieldName<Table>,
  Guarded extends FieldName<Table> = FieldName<Table>,
  Tenant extends FieldName<Table> = FieldName<Table>,
  Version extends FieldName<Table> = FieldName<Table>,
> {
  /** The GraphQL type's name. By default the table's, in the singular: `order_lines` gives `OrderLine`. */
  readonly name?: string;
  /** The name in batches, lists and routes. By default the English plural of `name`. */
  readonly plural?: string;
  readonly description?: string;
  /** Descriptions of fields, for the schema. */
  readonly descriptions?: { readonly [Name in FieldName<Table>]?: string };
  /** The column that is filled from the caller's tenant, scopes every key, and never shows. */
  readonly tenant?: Tenant;
  /** An integer column that counts the changes. It brings `ifVersion`. */
  readonly version?: Version;
  readonly createdAt?: FieldOfKind<Table, 'time'>;
  readonly updatedAt?: FieldOfKind<Table, 'time'>;
  /** Fields that the API neither shows nor accepts. A hidden foreign key keeps its reference. */
  readonly hidden?: readonly Hidden[];
  /** Lets callers choose a primary key that has a default, so that `where: { id }` can create the row. */
  readonly callerMayChooseId?: boolean;
  /** Names for references, by the first column of their foreign key. By default `senderId` gives `sender`. */
  readonly references?: { readonly [Name in FieldName<Table>]?: string };
  /** An action with no rule is for `admin` only. */
  readonly access?: {
    readonly read?: Rule<StoredRow<Table>>;
    readonly create?: Rule<NewRow<Table>>;
    /** It must allow the row both as it is and as it would become. */
    readonly update?: Rule<StoredRow<Table>>;
    readonly delete?: Rule<StoredRow<Table>>;
  };
  /** Rules for single fields, which apply on top of the resource's. */
  readonly fieldAccess?: {
    readonly [Name in Guarded]?: {
      readonly read?: Rule<StoredRow<Table>>;
      readonly create?: Rule<NewRow<Table>>;
      readonly update?: Rule<StoredRow<Table>>;
    };
  };
  /** How fields merge when a request does not say. */
  readonly merge?: {
    readonly lists?: StrategyFor<'list'>;
    readonly json?: StrategyFor<'json'>;
    readonly fields?: {
      readonly [Name in FieldName<Table>]?:
        | FieldStrategy<Table, Name>
        | MergeFunction<FieldValue<Table, Name>>;
    };
  };
  /** Applied to each value sent for a field: in `data`, in `where` and in filters. */
  readonly normalize?: {
    readonly [Name in FieldName<Table>]?: (value: FieldValue<Table, Name>) => FieldValue<Table, Name>;
  };
  /** Judges the row as it would be stored. A function returns what is wrong, or nothing. */
  readonly validate?: StandardSchemaV1 | ((row: NewRow<Table>) => Verdict | Promise<Verdict>);
  /** `false` keeps no history, and so no feed and no subscription. */
  readonly history?: boolean;
}

/** The roles that may do something, or a function that says whether this caller may, for this row. */
export type Rule<Row> = readonly string[] | ((caller: Caller, row: Row) => boolean);

/** `stored` is null when there is no row or no value. Sending null clears the field without a call. */
export type MergeFunction<Value> = (stored: Value | null, sent: Value) => Value | null;

export type FieldName<Table extends PgTable> = keyof Table['_']['columns'] & string;

export type FieldStrategy<Table extends PgTable, Name extends FieldName<Table>> = StrategyFor<
  KindOf<Table['_']['columns'][Name]>
>;

export type FieldOfKind<Table extends PgTable, Kind> = {
  [Name in FieldName<Table>]: Extract<KindOf<Table['_']['columns'][Name]>, Kind> extends never ? never : Name;
}[FieldName<Table>];

export type FieldValue<
  Table extends PgTable,
  Name extends FieldName<Table>,
> = Table['_']['columns'][Name]['_']['data'];

type Verdict = Problem | string | boolean | undefined;
type StoredRow<Table extends PgTable> = Table['$inferSelect'];
type NewRow<Table extends PgTable> = Table['$inferInsert'];

type NumberColumn = `Pg${'Integer' | 'Small' | 'Big' | 'Serial' | 'Real' | 'Double' | 'Numeric'}${string}`;
type TimeColumn = `Pg${'Time' | 'Date'}${string}`;

/** A custom type's kind is known only at start-up, so the compiler allows it every strategy. */
type KindOf<Column extends PgColumn, Type = Column['_']['columnType']> = string extends Type
  ? 'number' | 'time' | 'list' | 'json'
  : Type extends 'PgCustomColumn'
    ? 'number' | 'time' | 'list' | 'json'
    : Type extends NumberColumn
      ? 'number'
      : Type extends TimeColumn
        ? 'time'
        : Type extends 'PgArray'
          ? 'list'
          : Type extends 'PgJson' | 'PgJsonb'
            ? 'json'
            : 'value';
