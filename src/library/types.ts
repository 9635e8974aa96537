import type { PgTable } from 'drizzle-orm/pg-core';
import type { OnConflict, OnMissing } from '../engine/plan/item.ts';
import type { UpsertCounts, UpsertOutcome } from '../engine/requests.ts';
import type { UpsertError } from '../errors.ts';
import type { StrategyFor } from '../merge/strategies.ts';
import type {
  FieldName,
  FieldOfKind,
  FieldStrategy,
  FieldValue,
  ResourceDefinition,
} from '../resource/define-resource.ts';
import type { DrizzleTransaction } from '../store/lent-transaction.ts';
import type { RowReference } from './reference.ts';

/** A caller as your own code gives it. `tenant` may be left out where no resource has a tenant column. */
export interface CallerInput {
  readonly id: string;
  readonly roles: readonly string[];
  readonly tenant?: string;
}

export interface ReadOptions {
  /** The rules apply to direct calls as they do to any other. */
  readonly caller: CallerInput;
  /** Runs inside this Drizzle transaction, in a savepoint, and is kept only if you commit. */
  readonly transaction?: DrizzleTransaction;
}

export interface WriteOptions extends ReadOptions {
  /** A repeat with the same key and arguments gets the first outcome, and writes nothing. */
  readonly idempotencyKey?: string;
  /** For the history. By default a new UUID. */
  readonly requestId?: string;
  readonly dryRun?: boolean;
}

/** A row as Drizzle types it, less the hidden fields. A field that has rules is absent if the caller may not read it. */
export type Node<Resource extends ResourceDefinition> = Flatten<
  Omit<RowOf<Resource>, Special<Resource, 'hidden' | 'guarded'>> &
    Partial<Pick<RowOf<Resource>, Exclude<Special<Resource, 'guarded'>, Special<Resource, 'hidden'>>>>
>;

/** The fields of one key, or the node's id. Drizzle's types do not say which sets are keys, so that is checked when it runs. */
export type Where<Resource extends ResourceDefinition> =
  Partial<Omit<RowOf<Resource>, Special<Resource, 'hidden'>>> | { readonly id: string };

/** A foreign key's column also takes a `reference(...)`, even when it is hidden. */
export type Data<Resource extends ResourceDefinition> = {
  readonly [Name in Writable<Resource>]?:
    | RowReference
    | (Name extends Special<Resource, 'hidden'>
        ? Extract<RowOf<Resource>[Name], null>
        : RowOf<Resource>[Name] | TimeText<Resource, Name>);
};

export type MergeOptions<Resource extends ResourceDefinition> = {
  readonly onConflict?: OnConflict;
  readonly onMissing?: OnMissing;
  readonly lists?: StrategyFor<'list'>;
  readonly json?: StrategyFor<'json'>;
  readonly fields?: { readonly [Name in Writable<Resource>]?: FieldStrategy<Resource['table'], Name> };
  readonly ifNewer?: Extract<Writable<Resource>, FieldOfKind<Resource['table'], 'number' | 'time'>>;
} & IfVersion<Resource>;

export interface UpsertItem<Resource extends ResourceDefinition> {
  readonly where: Where<Resource>;
  readonly data: Data<Resource>;
  readonly mergeOptions?: MergeOptions<Resource>;
}

export interface Batch<Resource extends ResourceDefinition> {
  readonly items: readonly UpsertItem<Resource>[];
  readonly mergeOptions?: MergeOptions<Resource>;
  /** True, the default: any failure keeps nothing. False: a bad item is `FAILED`, and the others are kept. */
  readonly atomic?: boolean;
}

export type Deletion<Resource extends ResourceDefinition> = {
  readonly where: Where<Resource>;
  /** Also removes the row's values from history and stored replies. */
  readonly erase?: boolean;
} & IfVersion<Resource>;

export interface UpsertResult<Resource extends ResourceDefinition> {
  readonly created: boolean;
  /** Null when there is no row, or the caller may not read it. */
  readonly node: Node<Resource> | null;
  readonly outcome: UpsertOutcome;
  readonly changedFields: readonly string[];
  /** Only in a batch that is not atomic. Anything else throws it. */
  readonly error?: UpsertError;
}

export interface BatchResult<Resource extends ResourceDefinition> {
  readonly results: readonly UpsertResult<Resource>[];
  readonly counts: UpsertCounts;
}

export interface Replayable {
  /** This is the outcome of an earlier call with the same idempotency key. */
  readonly replayed: boolean;
}

type RowOf<Resource extends ResourceDefinition> = {
  [Name in FieldName<Resource['table']>]:
    | FieldValue<Resource['table'], Name>
    | NullIn<Resource['table'], Name>;
};

type NullIn<
  Table extends PgTable,
  Name extends FieldName<Table>,
> = Table['_']['columns'][Name]['_']['notNull'] extends true ? never : null;

type Special<
  Resource extends ResourceDefinition,
  Kind extends 'hidden' | 'guarded' | 'version',
> = NonNullable<Resource['$fields']>[Kind] & FieldName<Resource['table']>;

type Writable<Resource extends ResourceDefinition> = Exclude<
  keyof Resource['table']['$inferInsert'] & FieldName<Resource['table']>,
  Special<Resource, 'version'>
>;

/** A Date has no microseconds, so a time may be given as text too. */
type TimeText<Resource extends ResourceDefinition, Name> =
  Name extends FieldOfKind<Resource['table'], 'time'> ? string : never;

type IfVersion<Resource extends ResourceDefinition> = [Special<Resource, 'version'>] extends [never]
  ? { readonly ifVersion?: never }
  : { readonly ifVersion?: number };

type Flatten<Type> = { [Key in keyof Type]: Type[Key] } & {};
