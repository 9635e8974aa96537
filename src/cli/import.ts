import { createReadStream, fstatSync, type Stats } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { Command, type Option } from 'commander';
import { SetupError } from '../errors.ts';
import type { ImportOptions } from '../ingest/files/options.ts';
import { stringifyJson } from '../values/exact-json.ts';
import { importDebezium } from './import-debezium.ts';
import { type ImportFlags, importFlagGroups } from './import-flags.ts';
import { createProgressLine, printSummary } from './import-output.ts';
import { toMergeOptions } from './merge-flags.ts';
import { stopSignal } from './stop-signal.ts';
import { type EngineContext, withEngine } from './with-engine.ts';

const DEBEZIUM_FLAGS = [
  '--format',
  '--key',
  '--map',
  '--ignore',
  '--tenant',
  '--config',
  '--json',
  '--dry-run',
  '--atomic',
  '--report',
];

export function importCommand(): Command {
  const command = new Command('import')
    .description('upsert the rows of a CSV, TSV, JSON, NDJSON or xlsx file, or apply Debezium events')
    .argument('<resource>', 'such as products')
    .argument('<file>', 'a path, or - for standard input');
  for (const [heading, options] of Object.entries(importFlagGroups()))
    for (const option of options) command.addOption(option.helpGroup(heading));
  return command.action(async (resource: string, file: string, flags: ImportFlags) => {
    if (!flags.deleteMissing && (flags.filter || flags.force))
      throw new SetupError(`${flags.force ? '--force' : '--filter'} applies only with --delete-missing.`);
    const { config, tenant, format } = flags;
    if (format === 'debezium') refuseFileFlags(command);
    const input = await openInput(file, flags.report);
    const observer = { onFault: (error: unknown) => console.error('upsertql:', error) };
    await withEngine({ config, tenant, resource, actor: 'import', observer }, (context) =>
      format === 'debezium'
        ? importDebezium(context, typeof input === 'string' ? createReadStream(input) : input, {
            ...flags,
            key: flags.key?.join(),
          })
        : importRows(context, input, { ...flags, format }),
    );
  });
}

async function importRows(
  context: EngineContext,
  input: string | Readable,
  flags: ImportFlags & Pick<ImportOptions, 'format'>,
): Promise<void> {
  // Loaded here, so that the other commands start without the parsers.
  const { importFile } = await import('../ingest/files/import-file.ts');
  const options = { ...flags, mergeOptions: toMergeOptions(context.resource, flags) };
  const progress = createProgressLine(process.stderr);
  const summary = await importFile(
    { ...context, signal: stopSignal(), onProgress: progress.show },
    input,
    options,
  ).finally(progress.clear);
  if (flags.json) console.log(stringifyJson(summary));
  else printSummary(summary);
  if (summary.counts.failed > 0 || summary.problems.length > 0) process.exitCode = 1;
}

/** A flag such as `--dry-run` must never be passed over in silence. */
function refuseFileFlags(command: Command): void {
  const isGiven = (option: Option): boolean => command.getOptionValueSource(option.attributeName()) === 'cli';
  const stray = command.options.find(
    (option) => isGiven(option) && !DEBEZIUM_FLAGS.includes(option.long ?? ''),
  );
  if (stray)
    throw new SetupError(
      `${stray.long} does not apply to Debezium events. These do: ${DEBEZIUM_FLAGS.join(', ')}.`,
    );
}

/** The path of a file that can be read again and again, or else a stream. */
async function openInput(file: string, report: string | undefined): Promise<string | Readable> {
  const stats = file === '-' ? fstatSync(0) : await statReadable(file);
  if (stats.isDirectory()) throw new SetupError(`${file} is a folder. Name a file in it.`);
  const other = report === undefined ? undefined : await stat(report).catch(() => undefined);
  if (stats.isFile() && other?.ino === stats.ino && other.dev === stats.dev)
    throw new SetupError('--report names the file that is being imported, and would overwrite it.');
  if (file === '-') return process.stdin;
  return stats.isFile() ? file : createReadStream(file);
}

async function statReadable(file: string): Promise<Stats> {
  try {
    await access(file, constants.R_OK);
    return await stat(file);
  } catch (error) {
    const { code, message } = Object(error);
    throw new SetupError(
      code === 'ENOENT' ? `There is no file ${file}.` : `Cannot read ${file}: ${message}.`,
    );
  }
}
