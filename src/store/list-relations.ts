import { runForJson, type Session } from './session.ts';

/** Anything that a user might take for a table, with the facts that decide whether it can be served. */
export interface Relation {
  readonly schema: string;
  readonly name: string;
  readonly kind: 'table' | 'view' | 'materialized view' | 'foreign table';
  /** It is in `public`, and the search path finds it by its name alone. */
  readonly needsNoSchema: boolean;
  /** The table at the top of its partition tree. */
  readonly partitionOf: string | null;
  readonly extension: string | null;
  readonly isInherited: boolean;
  readonly hasWriteRules: boolean;
  readonly hasRowSecurity: boolean;
  /** What an upsert needs, and the connected role has not been granted. */
  readonly missingPrivileges: readonly string[];
}

const RELATIONS = `
  select json_build_object(
    'schema', nspname, 'name', c.relname,
    'kind', case c.relkind when 'v' then 'view' when 'm' then 'materialized view'
                           when 'f' then 'foreign table' else 'table' end,
    'needsNoSchema', nspname = 'public' and pg_table_is_visible(c.oid),
    'partitionOf', (select relname from pg_class where c.relispartition and oid = pg_partition_root(c.oid)),
    'extension', (select extname from pg_depend join pg_extension e on e.oid = refobjid
                  where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e'),
    'isInherited', c.relkind = 'r' and exists (select from pg_inherits where inhparent = c.oid),
    'hasWriteRules', exists (select from pg_rewrite where ev_class = c.oid and ev_type in ('2', '3')),
    'hasRowSecurity', c.relrowsecurity,
    'missingPrivileges', array(
      select 'USAGE of its schema' where not has_schema_privilege(n.oid, 'USAGE')
      union all select 'SELECT' where not has_table_privilege(c.oid, 'SELECT')
      union all select 'INSERT' where not has_any_column_privilege(c.oid, 'INSERT')
      union all select 'UPDATE' where not has_any_column_privilege(c.oid, 'UPDATE')
      union all select distinct 'USAGE of the sequence ' || refobjid::regclass
      from pg_attrdef d join pg_depend on classid = 'pg_attrdef'::regclass and objid = d.oid
      join pg_sequence on refclassid = 'pg_class'::regclass and seqrelid = refobjid
      where adrelid = c.oid and not has_sequence_privilege(seqrelid, 'USAGE, UPDATE'))
  )::text
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and nspname in (select json_array_elements_text($1::text::json))
  order by nspname <> 'public', nspname, c.relname`;

export function listRelations(session: Session, schemas: readonly string[]): Promise<Relation[]> {
  return runForJson<Relation>(session, { unprepared: RELATIONS }, JSON.stringify(schemas));
}

/** Every schema but PostgreSQL's and ours. */
export async function listSchemas(session: Session): Promise<string[]> {
  const rows = await session.run(
    `select nspname::text from pg_namespace
     where nspname !~ '^pg_' and nspname not in ('information_schema', 'upsertql') order by nspname`,
  );
  return rows.map(([name]) => String(name));
}
