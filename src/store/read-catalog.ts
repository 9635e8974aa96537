import type { CatalogColumn, CatalogIndex, CatalogTable } from '../resource/catalog.ts';
import { valueTypeOf } from '../values/sql-type.ts';
import { asText } from './rows/columns.ts';
import { runForJson, type Session } from './session.ts';

/** A table with all that it takes to declare it in Drizzle, beyond what serving it needs. */
export interface TableDetails extends CatalogTable {
  /** As it was asked for. */
  readonly quotedName: string;
  readonly schema: string;
  readonly name: string;
  readonly comment: string | null;
  readonly columns: readonly ColumnDetails[];
  readonly indexes: readonly (CatalogIndex & { readonly primary: boolean; readonly isConstraint: boolean })[];
  readonly foreignKeys: readonly ForeignKeyDetails[];
}

export interface ColumnDetails extends CatalogColumn {
  readonly comment: string | null;
  readonly typeName: string;
  readonly typeSchema: string;
  readonly default: string | null;
  readonly generatedAs: string | null;
  readonly identity: 'always' | 'byDefault' | null;
}

export interface ForeignKeyDetails {
  readonly name: string;
  readonly columns: readonly string[];
  readonly targetSchema: string;
  readonly targetTable: string;
  readonly targetColumns: readonly string[];
}

const namesOf = (table: string, numbers: string): string => `
  array(select attname from unnest(${numbers}) with ordinality as listed(number, place)
        join pg_attribute on attrelid = ${table} and attnum = listed.number order by place)`;

// Unwraps domains and one level of array, down to the type of a single value.
const BASE_TYPE = `
  with recursive layer as (
    select a.atttypid as type, a.atttypmod as modifier, false as is_list, null::name as domain,
           false as not_null, null::text collate "C" as default_sql, 0 as depth
    union all
    select case t.typtype when 'd' then t.typbasetype else t.typelem end,
           greatest(modifier, t.typtypmod),
           is_list or t.typtype <> 'd',
           coalesce(domain, case t.typtype when 'd' then t.typname end),
           not_null or (t.typnotnull and not is_list),
           coalesce(default_sql, case when not is_list then pg_get_expr(t.typdefaultbin, 0) end),
           depth + 1
    from layer join pg_type t on t.oid = layer.type
    where t.typtype = 'd' or (t.typcategory = 'A' and t.typlen = -1 and not is_list)
  )
  select *, case when is_list then repeat('[]', greatest(a.attndims, 1)) else '' end as brackets
  from layer order by depth desc limit 1`;

const COLUMNS = `
  select a.attname as name, col_description(c.oid, a.attnum) as comment,
         format_type(base.type, base.modifier) || base.brackets as type,
         format_type(base.type, -1) || base.brackets as "plainType",
         t.typname as "typeName", (select nspname from pg_namespace where oid = t.typnamespace) as "typeSchema",
         base.domain,
         (select json_agg(enumlabel order by enumsortorder) from pg_enum where enumtypid = base.type) as labels,
         a.attnotnull or base.not_null as "notNull",
         a.attgenerated <> '' or a.attidentity = 'a' as "readOnly",
         a.atthasdef or a.attidentity <> '' or base.default_sql is not null as "hasDefault",
         case when a.attgenerated = '' then coalesce(pg_get_expr(d.adbin, c.oid), base.default_sql) end as default,
         case when a.attgenerated <> '' then pg_get_expr(d.adbin, c.oid) end as "generatedAs",
         case a.attidentity when 'a' then 'always' when 'd' then 'byDefault' end as identity
  from pg_attribute a
  cross join lateral (${BASE_TYPE}) base
  join pg_type t on t.oid = base.type
  left join pg_attrdef d on d.adrelid = c.oid and d.adnum = a.attnum
  where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
  order by a.attnum`;

const UNIQUE_INDEXES = `
  select (select relname from pg_class where oid = indexrelid) as name,
         array(select pg_get_indexdef(indexrelid, part, true) from generate_series(1, indnkeyatts) part) as expressions,
         pg_get_expr(indpred, c.oid, true) as predicate,
         not indimmediate as deferrable, indnullsnotdistinct as "nullsNotDistinct", indisprimary as primary,
         exists (select from pg_constraint where conindid = indexrelid and contype in ('p', 'u')) as "isConstraint"
  from pg_index where indrelid = c.oid and indisunique and indisvalid and not indisexclusion
  order by indisprimary desc, name`;

const FOREIGN_KEYS = `
  select conname as name, ${namesOf('conrelid', 'conkey')} as columns,
         nspname as "targetSchema", target.relname as "targetTable", ${namesOf('confrelid', 'confkey')} as "targetColumns"
  from pg_constraint join pg_class target on target.oid = confrelid join pg_namespace n on n.oid = target.relnamespace
  where conrelid = c.oid and contype = 'f' and conparentid = 0
  order by conkey, conname`;

const TABLES = `
  select json_build_object(
    'quotedName', asked.name, 'name', c.relname, 'comment', obj_description(c.oid, 'pg_class'),
    'schema', (select nspname from pg_namespace where oid = c.relnamespace),
    'columns', (select coalesce(json_agg(found), '[]') from (${COLUMNS}) found),
    'indexes', (select coalesce(json_agg(found), '[]') from (${UNIQUE_INDEXES}) found),
    'foreignKeys', (select coalesce(json_agg(found), '[]') from (${FOREIGN_KEYS}) found),
    'constraints', (select coalesce(json_object_agg(conname, ${namesOf('conrelid', 'conkey')}), '{}')
                    from pg_constraint where conrelid = c.oid),
    'hasTriggers', exists (select from pg_trigger where not tgisinternal and tgenabled <> 'D'
                           and (tgrelid = c.oid or tgrelid in (select relid from pg_partition_tree(c.oid))))
  )::text
  from json_array_elements_text($1::text::json) as asked(name)
  join pg_class c on c.oid = to_regclass(asked.name) and c.relkind in ('r', 'p')`;

const SHARD_COLUMN = `
  select column_to_column_name(logicalrelid, partkey) from pg_dist_partition where logicalrelid = to_regclass($1)`;

/** Leaves out the names that are not tables. */
export async function readCatalog(
  session: Session,
  quotedNames: readonly string[],
): Promise<Map<string, TableDetails>> {
  const tables = await runForJson<TableDetails>(session, { unprepared: TABLES }, JSON.stringify(quotedNames));
  const hasCitus = (await session.run("select from pg_extension where extname = 'citus'")).length > 0;
  const catalog = new Map<string, TableDetails>();
  for (const table of tables) {
    const [sharding] = hasCitus ? await session.run(SHARD_COLUMN, table.quotedName) : [];
    catalog.set(table.quotedName, {
      ...table,
      columns: await withConstantDefaults(session, table.columns),
      inShards: sharding !== undefined,
      distributedBy: sharding?.[0] ?? undefined,
    });
  }
  return catalog;
}

async function withConstantDefaults(
  session: Session,
  columns: readonly ColumnDetails[],
): Promise<ColumnDetails[]> {
  const values = columns.map((column) =>
    column.default !== null && isConstant(column.default)
      ? asText(`((${column.default})::${column.type})`, valueTypeOf(column.type))
      : 'null',
  );
  const [texts] = await session.run({ unprepared: `select ${values.join()}` });
  return columns.map((column, position) => ({ ...column, constantDefault: texts?.[position] ?? null }));
}

/** Nothing but literals, casts and array brackets: no function, and no `CURRENT_TIMESTAMP`. */
function isConstant(expression: string): boolean {
  const rest = expression.replace(/'(?:[^']|'')*'|::(?:"[^"]*"|[\w. ])+|\b(?:true|false|null|array)\b/gi, '');
  return !/[a-z"]/i.test(rest.replace(/\) with(?:out)? time zone/g, ''));
}
