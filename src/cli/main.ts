#!/usr/bin/env node
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { Command } from 'commander';
import { SetupError, UpsertError } from '../errors.ts';
import { DatabaseFailure } from '../store/failure.ts';
import { consumeCommand } from './consume.ts';
import { importCommand } from './import.ts';
import { initCommand } from './init.ts';
import { keysCommand } from './keys.ts';
import { migrateCommand } from './migrate.ts';
import { pruneCommand } from './prune.ts';
import { schemaCommand } from './schema.ts';
import { serveCommand } from './serve.ts';

// Requests wait together for a commit, so V8 takes them for long-lived and allocates them among old objects,
// where they keep other garbage alive. It would also let the heap grow to four times what is in use.
setFlagsFromString('--no-allocation-site-pretenuring');
setFlagsFromString('--heap-growing-percent=100');

const { version, description } = createRequire(import.meta.url)('../../package.json');
const program = new Command('upsertql').description(description).version(version);
const commands = [
  initCommand,
  serveCommand,
  importCommand,
  consumeCommand,
  schemaCommand,
  migrateCommand,
  keysCommand,
  pruneCommand,
];
for (const command of commands) program.addCommand(command());

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof SetupError || error instanceof UpsertError || error instanceof DatabaseFailure))
    throw error;
  console.error(`upsertql: ${error.message}`);
  process.exitCode = 1;
}
