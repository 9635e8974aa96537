#!/usr/bin/env node
import { createRequire } from 'node:module';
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
