import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { Relation } from '../../store/list-relations.ts';
import { DEFAULT_CONFIG_FILE } from '../load-config.ts';
import { SCHEMA_FILE } from './config-source.ts';
import type { Served } from './generate.ts';
import { notes } from './notes.ts';
import type { LeftOut } from './read-tables.ts';
import { printable } from './source-text.ts';

const LINE_WIDTH = 100;

export function report(served: readonly Served[], leftOut: readonly LeftOut[]): string {
  const missing = ['upsertql', 'drizzle-orm'].filter((name) => !resolvesFromHere(name));
  const install = `  npm install ${missing.join(' ')}    # the two files cannot load without this`;
  return [
    `Wrote ${SCHEMA_FILE} and ${DEFAULT_CONFIG_FILE}.`,
    ...section('Served', servedLines(served)),
    ...leftOutSection(leftOut),
    ...section(
      'Notes',
      notes.flatMap(({ text, subjects }) => explained(served.flatMap(subjects), text)),
    ),
    ...section('Next', [...(missing.length > 0 ? [install] : []), '  npx upsertql serve']),
  ].join('\n');
}

export function leftOutSection(leftOut: readonly LeftOut[]): string[] {
  const reasons = new Set(leftOut.map(({ reason }) => reason));
  const lines = [...reasons].flatMap((reason) =>
    explained(
      leftOut.filter((one) => one.reason === reason).map(({ relation }) => nameOf(relation)),
      reason,
    ),
  );
  return section('Left out', lines);
}

function servedLines(served: readonly Served[]): string[] {
  const tableWidth = Math.max(...served.map(({ table }) => nameOf(table).length));
  const nameWidth = Math.max(...served.map(({ resource }) => resource.name.length));
  return served.map(({ table, resource }) => {
    const keys = resource.keys
      .map(({ name, fields }) =>
        fields.length === 1 ? name : `${name} (${fields.map((field) => field.name).join(', ')})`,
      )
      .join('; ');
    return `  ${nameOf(table).padEnd(tableWidth)}  ${resource.name.padEnd(nameWidth)}  by ${keys}`;
  });
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? ['', `${title}:`, ...lines] : [];
}

function explained(subjects: readonly string[], text: string): string[] {
  if (subjects.length === 0) return [];
  return [...wrapped(subjects.join(', '), '  '), ...wrapped(printable(text), '      ')];
}

function wrapped(text: string, indent: string): string[] {
  const lines = text.match(new RegExp(`\\S.{0,${LINE_WIDTH - indent.length - 1}}(?= |$)|\\S+`, 'g')) ?? [];
  return lines.map((line) => indent + line);
}

function nameOf({ schema, name }: Relation): string {
  return printable(schema === 'public' ? name : `${schema}.${name}`);
}

function resolvesFromHere(name: string): boolean {
  try {
    createRequire(resolve(DEFAULT_CONFIG_FILE)).resolve(name);
    return true;
  } catch {
    return false;
  }
}
