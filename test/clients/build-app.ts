import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codegen } from '@graphql-codegen/core';
import * as typedDocumentNode from '@graphql-codegen/typed-document-node';
import * as typescript from '@graphql-codegen/typescript';
import * as typescriptOperations from '@graphql-codegen/typescript-operations';
import { parse } from 'graphql';
import { ROOT } from '../support/cli.ts';
import { installed, runProgram } from '../support/programs.ts';

const strings = ['BigInt', 'Decimal', 'DateTime', 'LocalDateTime', 'Date', 'Time', 'Base64'];

/** Copies the app to a folder, generates its types from schema.graphql, and compiles it there. */
export async function buildApp(folder) {
  cpSync(join(ROOT, 'test/clients/app'), folder, { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  const read = (path) => parse(readFileSync(path, 'utf8'));
  const pluginMap = { typescript, typescriptOperations, typedDocumentNode };
  const generated = await codegen({
    filename: 'generated.ts',
    schema: read(join(ROOT, 'schema.graphql')),
    documents: [{ document: read(join(folder, 'operations.graphql')) }],
    pluginMap,
    plugins: Object.keys(pluginMap).map((name) => ({ [name]: {} })),
    config: {
      enumsAsTypes: true,
      useTypeImports: true,
      strictScalars: true,
      scalars: { ...Object.fromEntries(strings.map((name) => [name, 'string'])), JSON: 'unknown' },
    },
  });
  const compilerOptions = {
    target: 'es2023',
    module: 'nodenext',
    strict: true,
    skipLibCheck: true,
    rewriteRelativeImportExtensions: true,
  };
  writeFileSync(join(folder, 'generated.ts'), generated);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  return runProgram(installed('tsc'), [], { cwd: folder });
}
