import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from './cli.ts';

/** The command of one of our own packages. */
export const installed = (name) => join(ROOT, 'node_modules/.bin', name);

/** Runs a program to its end. A failure is a result too, so that an assertion shows what was printed. */
export function runProgram(program, args, { cwd = ROOT, env = {} } = {}) {
  return new Promise((resolve) => {
    execFile(
      program,
      args,
      { cwd, env: { ...process.env, NO_COLOR: '1', ...env } },
      (error, stdout, stderr) =>
        resolve({ status: error ? (error.code ?? error.signal) : 0, output: stdout + stderr }),
    );
  });
}
