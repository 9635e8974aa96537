import {
  type ASTNode,
  type ExecutionArgs,
  type ExecutionResult,
  type GraphQLSchema,
  getNamedType,
  getOperationAST,
  isInputObjectType,
  isInputType,
  isScalarType,
  isSpecifiedScalarType,
  Kind,
  TypeInfo,
  typeFromAST,
  type VariableDefinitionNode,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { compileQuery, isCompiledQuery } from 'graphql-jit';
import { inputCheckOf } from './input-check.ts';

// graphql-jit departs from GraphQL in several ways. This file keeps every request that would show one
// away from it.

type Variables = Readonly<Record<string, unknown>>;

/** Gives nothing, and has run nothing, for variables that the executor must judge. */
export type Compiled = (
  context: object,
  variables: Variables,
) => ExecutionResult | Promise<ExecutionResult> | undefined;

/** Beyond this, compiling would hold up every other request. */
const MAX_INLINED_FIELDS = 2000;

export function compile({ schema, document, operationName }: ExecutionArgs): Compiled | undefined {
  const definitions = getOperationAST(document, operationName)?.variableDefinitions ?? [];
  const { isSupported, inLiterals } = survey(schema, document);
  if (!isSupported || inlinesTooMuch(schema, definitions)) return undefined;
  const compiled = compileQuery(schema, document, operationName ?? undefined);
  if (!isCompiledQuery(compiled)) return undefined;

  const checks = definitions.map((definition) => variableCheckOf(schema, definition, inLiterals));
  return (context, variables) =>
    checks.every((check) => check(variables)) ? compiled.query(undefined, context, variables) : undefined;
}

function variableCheckOf(
  schema: GraphQLSchema,
  { variable, type, defaultValue }: VariableDefinitionNode,
  inLiterals: ReadonlySet<string>,
): (variables: Variables) => boolean {
  const name = variable.name.value;
  const inputType = typeFromAST(schema, type);
  if (!isInputType(inputType)) return () => false;
  // Its own coercion does not enforce `@oneOf`, takes a list for an object, and lists errors without end.
  const accepts = inputCheckOf(inputType);
  return (variables) => {
    // It would turn an omitted field into null, which clears it, and let null pass for a default.
    if (!Object.hasOwn(variables, name))
      return !!defaultValue || (!inLiterals.has(name) && accepts(undefined));
    return !(defaultValue && variables[name] === null) && accepts(variables[name]);
  };
}

/** `inLiterals` has the variables that stand inside an object or a list. */
function survey(schema: GraphQLSchema, document: ASTNode): { isSupported: boolean; inLiterals: Set<string> } {
  const typeInfo = new TypeInfo(schema);
  const found = { isSupported: true, inLiterals: new Set<string>() };
  const enter = (node: ASTNode, _key: unknown, parent: ASTNode | readonly ASTNode[] | undefined): void => {
    const standsAlone =
      parent && 'kind' in parent && [Kind.ARGUMENT, Kind.VARIABLE_DEFINITION].includes(parent.kind);
    if (node.kind === Kind.VARIABLE && !standsAlone) found.inLiterals.add(node.name.value);
    // A fragment that is skipped in one place would be skipped in all.
    if (node.kind === Kind.DIRECTIVE) found.isSupported = false;
    if (![Kind.OBJECT, Kind.LIST, Kind.INT, Kind.FLOAT].includes(node.kind)) return;
    // Literals are written into the code, which would lose an exact number, or a variable inside JSON.
    const type = getNamedType(typeInfo.getInputType());
    if (!type || (isScalarType(type) && !isSpecifiedScalarType(type))) found.isSupported = false;
  };
  visit(document, visitWithTypeInfo(typeInfo, { enter }));
  return found;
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
