import { writableFields } from '../../engine/plan/plan-options.ts';
import { lowerFirst } from '../../resource/names.ts';
import { referenceThrough } from '../../resource/public-name.ts';
import type { AccessRule, Field, Model, Resource } from '../../resource/resource.ts';
import { inBraces, type SampleRow, sampleRow, sampleValue } from './sample-row.ts';

/** The operations that the playground opens with, one to a tab, all about one resource. */
export function examplesFor(model: Model): string[] {
  const candidates = [...model.values()].map((resource) => {
    const row = sampleRow(resource, 1);
    const { read, create, update } = resource.access;
    // In order of weight. The first key that a server makes is an admin's.
    const merits = [row, [read, create, update].every(mayAllowAdmin), row?.standsApart, !resource.validate];
    return { resource, row, score: merits.reduce((sum, merit) => 2 * sum + (merit ? 1 : 0), 0) };
  });
  const [best] = candidates.toSorted((left, right) => right.score - left.score);
  if (!best) return [];
  const { resource, row } = best;
  return [...(row ? writes(resource, row) : []), ...reads(resource)];
}

function writes(resource: Resource, row: SampleRow): string[] {
  const { name, plural } = resource;
  const merged = mergedFields(resource);
  const shown = selection([...row.key.fields, ...merged, ...resource.visible.values()]);
  const result = `outcome\n    changedFields\n    node { ${shown} }`;
  const mutation = (title: string, advice: string, field: string, args: string[], fields: string): string =>
    [
      `# ${advice}`,
      ...(row.standsApart
        ? []
        : ['# A real row could have this key, so dryRun keeps nothing. Remove it to write.']),
      `mutation ${title} {`,
      `  ${field}(`,
      ...[...args, ...(row.standsApart ? [] : ['dryRun: true'])].map((argument) => `    ${argument}`),
      `  ) {\n    ${fields}\n  }\n}\n`,
    ].join('\n');

  const upsert = mutation(
    'Upsert',
    'Creates this row, or merges into it.\n# Run it with Ctrl-Enter, twice.',
    `upsert${name}`,
    [`where: ${row.where}`, `data: ${inBraces(row.data)}`],
    result,
  );
  const kept = row.data.filter((member) => !merged.some((field) => member.startsWith(`${field.name}:`)));
  const strategies = merged.map((field) => `${field.name}: ${strategyOf(field)}`);
  const merge = mutation(
    'Merge',
    'Each field merges in its own way.\n# One that you leave out stays as it is.',
    `upsert${name}`,
    [
      `where: ${row.where}`,
      `data: ${inBraces([...kept, ...merged.map((field) => `${field.name}: ${sampleValue(field, 2)}`)])}`,
      `mergeOptions: { fields: ${inBraces(strategies)} }`,
    ],
    result,
  );
  const items = [2, 3].flatMap((serial) => sampleRow(resource, serial) ?? []);
  const batch = mutation(
    'Batch',
    'Many upserts in one transaction: all of them, or none.',
    `upsert${plural}`,
    ['items: [', ...items.map(({ where, data }) => `  { where: ${where}, data: ${inBraces(data)} }`), ']'],
    `counts { created updated unchanged }\n    results { outcome node { ${selection(row.key.fields)} } }`,
  );
  return merged.length > 0 ? [upsert, merge, batch] : [upsert, batch];
}

function reads({ name, plural, visible, keepsHistory }: Resource): string[] {
  const shown = selection([...visible.values()]);
  const change = 'operation actor at fields { name before after }';
  const history = keepsHistory ? `\n      history(first: 3) { nodes { ${change} } }` : '';
  const list = `query List {\n  ${lowerFirst(plural)}(first: 5) {\n    nodes {\n      ${shown}${history}\n    }\n    pageInfo { hasNextPage endCursor }\n  }\n}\n`;
  const watch = `# Run this, then write from another window.\nsubscription Watch {\n  ${lowerFirst(name)}Changed {\n    change { cursor ${change} }\n    node { ${shown} }\n  }\n}\n`;
  return keepsHistory ? [list, watch] : [list];
}

/** One field of each kind that has a strategy to show. A number that is whole is the likeliest counter. */
function mergedFields(resource: Resource): Field[] {
  const free = writableFields(resource).filter(
    (field) =>
      Object.keys(field.access).length === 0 &&
      !referenceThrough(resource, field) &&
      !resource.keys.some((key) => key.fields.includes(field)) &&
      sampleValue(field, 2) !== undefined,
  );
  const ofKind = (kind: string): Field[] => free.filter(({ type }) => type.kind === kind);
  const counter = ofKind('number').find(({ type }) => type.scalar.endsWith('Int')) ?? ofKind('number')[0];
  return [counter, ofKind('list')[0] ?? ofKind('json')[0]].filter((field) => field !== undefined);
}

function strategyOf({ type }: Field): string {
  return type.kind === 'number' ? 'INCREMENT' : type.kind === 'list' ? 'UNION' : 'PATCH';
}

function selection(fields: readonly Field[]): string {
  const names = fields.filter((field) => !field.access.read).map((field) => field.name);
  return [...new Set(['id', ...names])].slice(0, 5).join(' ');
}

function mayAllowAdmin(rule: AccessRule): boolean {
  return typeof rule === 'function' || rule.includes('admin');
}
