import {
  BREAK,
  type DocumentNode,
  type ExecutionArgs,
  type GraphQLSchema,
  getNamedType,
  getOperationAST,
  isInputObjectType,
  isScalarType,
  isSpecifiedScalarType,
  Kind,
  TypeInfo,
  typeFromAST,
  type VariableDefinitionNode,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { type CompiledQuery, compileQuery, isCompiledQuery } from 'graphql-jit';
import type { Plugin } from 'graphql-yoga';

/** Compiling costs as much as dozens of runs, so a document earns it by coming again. */
const RUNS_BEFORE_COMPILING = 2;

/** Beyond this, compiling would hold up every other request. The executor runs such a document. */
const MAX_INLINED_FIELDS = 2000;

interface Usage {
  runs: number;
  compiled?: CompiledQuery;
}

/** Runs repeated mutations through graphql-jit, wherever that gives the same answer as the executor. */
export function useCompiledMutations(): Plugin {
  const usages = new WeakMap<object, Usage>();
  return {
    onExecute({ args, executeFn, setExecuteFn }) {
      const operation = getOperationAST(args.document, args.operationName);
      if (operation?.operation !== 'mutation') return;
      const usage = usages.get(operation) ?? { runs: 0 };
      usages.set(operation, usage);
      if (usage.runs++ === RUNS_BEFORE_COMPILING) usage.compiled = compile(args);
      const { compiled } = usage;
      if (!compiled) return;
      setExecuteFn((given: ExecutionArgs) => {
        const result = compiled.query(given.rootValue, given.contextValue, given.variableValues ?? {});
        // Bad variables are refused before anything runs, and the executor words that better.
        return 'then' in result || 'data' in result ? result : executeFn(given);
      });
    },
  };
}

function compile({ schema, document, operationName }: ExecutionArgs): CompiledQuery | undefined {
  if (hasCustomLiteral(new TypeInfo(schema), document)) return undefined;
  const variables = getOperationAST(document, operationName)?.variableDefinitions ?? [];
  if (inlinesTooMuch(schema, variables)) return undefined;
  const compiled = compileQuery(schema, document, operationName ?? undefined);
  return isCompiledQuery(compiled) ? compiled : undefined;
}

/** graphql-jit writes out every path through the variables' types, and references can form a circle. */
function inlinesTooMuch(schema: GraphQLSchema, variables: readonly VariableDefinitionNode[]): boolean {
  const types = variables.map(({ type }) => getNamedType(typeFromAST(schema, type)));
  for (const type of types) {
    if (!isInputObjectType(type)) continue;
    types.push(...Object.values(type.getFields()).map((field) => getNamedType(field.type)));
    if (types.length > MAX_INLINED_FIELDS) return true;
  }
  return false;
}

/** graphql-jit writes literals into its code, which would lose an exact number, or a variable inside JSON. */
function hasCustomLiteral(typeInfo: TypeInfo, document: DocumentNode): boolean {
  let found = false;
  const enter = (): typeof BREAK | undefined => {
    const type = getNamedType(typeInfo.getInputType());
    found = !type || (isScalarType(type) && !isSpecifiedScalarType(type));
    return found ? BREAK : undefined;
  };
  const visitor = { [Kind.OBJECT]: enter, [Kind.LIST]: enter, [Kind.INT]: enter, [Kind.FLOAT]: enter };
  visit(document, visitWithTypeInfo(typeInfo, visitor));
  return found;
}
