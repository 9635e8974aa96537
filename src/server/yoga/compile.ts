import {
  BREAK,
  type DocumentNode,
  type ExecutionArgs,
  type GraphQLSchema,
  type GraphQLType,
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
import { isJsonObject } from '../../values/exact-json.ts';

/** Beyond this, compiling would hold up every other request. */
const MAX_INLINED_FIELDS = 2000;

/** Gives nothing for an operation that graphql-jit would not answer as the executor does. */
export function compile({ schema, document, operationName }: ExecutionArgs): CompiledQuery | undefined {
  if (hasCustomLiteral(new TypeInfo(schema), document)) return undefined;
  const variables = getOperationAST(document, operationName)?.variableDefinitions ?? [];
  if (inlinesTooMuch(schema, variables)) return undefined;
  const compiled = compileQuery(schema, document, operationName ?? undefined);
  return isCompiledQuery(compiled) ? compiled : undefined;
}

/** graphql-jit does not enforce `@oneOf`. */
export function breaksOneOf({ schema, document, operationName, variableValues }: ExecutionArgs): boolean {
  const breaks = (value: unknown, type: GraphQLType | undefined): boolean => {
    const named = typeof value === 'object' && getNamedType(type);
    if (!named || !isInputObjectType(named)) return false;
    if (Array.isArray(value)) return value.some((element) => breaks(element, named));
    if (!isJsonObject(value)) return false;
    const names = Object.keys(value);
    if (named.isOneOf) return names.length !== 1 || Object.values(value)[0] === null;
    return names.some((name) => breaks(value[name], named.getFields()[name]?.type));
  };
  const variables = getOperationAST(document, operationName)?.variableDefinitions ?? [];
  return variables.some(({ variable, type }) =>
    breaks(variableValues?.[variable.name.value], typeFromAST(schema, type)),
  );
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
