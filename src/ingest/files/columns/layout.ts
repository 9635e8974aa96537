import { SetupError } from '../../../errors.ts';
import type { Field, Key, Reference, Resource } from '../../../resource/resource.ts';
import { plainName } from '../../names.ts';
import type { Table } from '../formats/table.ts';
import { chooseKey } from './choose-key.ts';
import type { ColumnNames, Target } from './column-names.ts';

/** Where each part of an upsert is in a row of the file. */
export interface Layout extends RowLayout {
  readonly references: readonly ReferenceLayout[];
  readonly versionAt: number | undefined;
  readonly notes: readonly string[];
}

export interface RowLayout {
  readonly key: Key;
  readonly where: readonly Column[];
  readonly data: readonly Column[];
}

export interface ReferenceLayout {
  readonly reference: Reference;
  /** A JSON member that is null, or holds `where` and `data` as the API takes them. */
  readonly wholeAt: number | undefined;
  readonly row: RowLayout | undefined;
}

export interface Column {
  readonly position: number;
  readonly path: string;
  readonly field: Field;
}

type Placed = Target & { readonly position: number };

const MAX_UNKNOWN_LISTED = 20;
/** Of an event, and of its schema wrapper. */
const DEBEZIUM_MEMBERS = [
  ['op', 'source', 'after'],
  ['schema', 'payload'],
];

/** `filled` has the positions of the columns that hold anything. Throws `SetupError`. */
export function planLayout(
  resource: Resource,
  table: Table,
  names: ColumnNames,
  filled: ReadonlySet<number>,
  askedKeys: readonly string[],
): Layout {
  const width = Math.max(table.columns.length, ...Array.from(filled, (position) => position + 1));
  const headers = Array.from({ length: width }, (_header, position) => table.columns[position] ?? '');
  // JSON without rows has no columns to hold against the flags.
  if (width === 0)
    return { key: resource.primaryKey, where: [], data: [], references: [], versionAt: undefined, notes: [] };
  names.requireFlagged(headers);
  const placed = placeColumns(resource, headers, names, filled);

  const unused = new Set(askedKeys);
  const layOut = (of: Resource, reference?: Reference): RowLayout => {
    const columns = placed.flatMap(({ field, ...rest }) =>
      field && rest.reference === reference ? { ...rest, field } : [],
    );
    const owner = (name: string): string => plainName(name.slice(0, name.indexOf('.') + 1));
    const prefix = reference ? `${reference.name}.` : '';
    const asked = askedKeys.filter((name) => owner(name) === plainName(prefix));
    for (const name of asked) unused.delete(name);
    const bare = asked.map((name) => name.slice(name.indexOf('.') + 1));
    const key = chooseKey(
      of,
      columns.map(({ field }) => field),
      bare,
      prefix,
    );
    return {
      key,
      where: key.fields.flatMap((part) => columns.filter(({ field }) => field === part)),
      data: columns.filter(({ field }) => field.writable && !key.fields.includes(field)),
    };
  };

  const own = layOut(resource);
  const references = [...resource.references.values()].flatMap((reference) => {
    const columns = placed.filter((column) => column.reference === reference);
    const wholeAt = columns.find(({ field }) => !field)?.position;
    if (wholeAt !== undefined && !table.typed) throw needsKeyField(reference, headers[wholeAt] ?? '');
    const row = columns.some(({ field }) => field) ? layOut(reference.target, reference) : undefined;
    return columns.length > 0 ? { reference, wholeAt, row } : [];
  });
  for (const name of unused)
    throw new SetupError(`--key ${name} belongs to no reference that the file has columns for.`);

  const inKeys = [own, ...references.map(({ row }) => row)].flatMap(
    (row) => row?.where.map(({ path }) => path) ?? [],
  );
  const passedOver = placed.filter(({ field, path }) => field?.writable === false && !inKeys.includes(path));
  const versionAt = headers.findIndex((name, position) => names.meaningOf(name, position) === 'version');
  return {
    ...own,
    references,
    versionAt: versionAt < 0 ? undefined : versionAt,
    notes:
      passedOver.length > 0
        ? [`Passed over what the server sets: ${passedOver.map(({ path }) => path).join(', ')}.`]
        : [],
  };
}

function placeColumns(
  resource: Resource,
  headers: readonly string[],
  names: ColumnNames,
  filled: ReadonlySet<number>,
): Placed[] {
  const placed: Placed[] = [];
  const unknown: string[] = [];
  const labelOf = (position: number): string =>
    JSON.stringify(headers[position]?.slice(0, 100) || `#${position + 1}`);
  for (const [position, name] of headers.entries()) {
    const meaning = names.meaningOf(name, position);
    if (typeof meaning === 'object') {
      const twin = placed.find(({ path }) => path === meaning.path);
      if (twin) {
        throw new SetupError(
          `The columns ${labelOf(twin.position)} and ${labelOf(position)} are both ${meaning.path}. Leave one out by its number: --ignore "#${position + 1}".`,
        );
      }
      placed.push({ ...meaning, position });
    } else if (!meaning && (name !== '' || filled.has(position))) {
      const label = labelOf(position);
      const path = names.suggest(name);
      const advice = `--map ${label}=${path ?? 'FIELD'} or --ignore ${label}`;
      const cause = path ? `may be ${path}` : name ? 'is unknown' : 'has values but no name';
      unknown.push(`  ${label} ${cause}: use ${advice}`);
    }
  }
  if (unknown.length === 0) return placed;
  if (DEBEZIUM_MEMBERS.some((members) => members.every((member) => headers.includes(member))))
    throw new SetupError("These look like Debezium's change events. To apply them, give --format debezium.");
  const count = unknown.length === 1 ? 'A column is no field' : `${unknown.length} columns are no fields`;
  const noHeader = placed.length === 0 ? ' If that is not the header, add one or give --header-line.' : '';
  throw new SetupError(
    [
      `${count} of ${resource.name}. Nothing was written.`,
      ...unknown.slice(0, MAX_UNKNOWN_LISTED),
      names.listFields() + noHeader,
    ].join('\n'),
  );
}

function needsKeyField({ name, target }: Reference, header: string): SetupError {
  const fields = target.keys.flatMap((key) => (key.public && key.fields.length === 1 ? key.fields : []));
  const choices = fields.map((field) => `--map ${JSON.stringify(header)}=${name}.${field.name}`).join(' or ');
  return new SetupError(
    `The column ${JSON.stringify(header)} refers to ${target.plural}, but not by which key. Use ${choices || `a column for each field of a key, as ${name}.FIELD`}.`,
  );
}
