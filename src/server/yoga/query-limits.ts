import {
  type DocumentNode,
  type ExecutionArgs,
  type FieldNode,
  type FragmentDefinitionNode,
  getOperationAST,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
  valueFromASTUntyped,
} from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { limitExceeded } from '../../engine/limits.ts';
import { DEFAULT_PAGE_SIZE } from '../../engine/read/pages.ts';
import { toGraphQLError } from '../../graphql/host.ts';
import type { ServerLimits } from '../settings.ts';

// The cost libraries either ignore variables, which hold `first` and `items`, or coerce them all a second
// time, which doubles the price of a batch.

/** Validation compares fields pairwise, so their number is bounded before it runs. */
const MAX_FIELDS = 2000;

type Variables = Readonly<Record<string, unknown>>;

export function useQueryLimits(limits: ServerLimits): Plugin {
  const checkCost = (args: ExecutionArgs): void => {
    const cost = costOfExecuting(args, limits);
    if (cost <= limits.maxQueryCost) return;
    throw refusal(
      `This operation could resolve ${cost} fields, and the limit is ${limits.maxQueryCost}. Ask for smaller pages.`,
    );
  };
  const checked = new WeakSet<DocumentNode>();
  return {
    onValidate({ params: { documentAST } }) {
      if (!checked.has(documentAST)) checkShape(documentAST, limits);
      checked.add(documentAST);
    },
    onExecute: ({ args }) => checkCost(args),
    onSubscribe: ({ args }) => checkCost(args),
  };
}

export function costOfExecuting(
  { document, operationName, variableValues }: ExecutionArgs,
  limits: ServerLimits,
): number {
  const operation = getOperationAST(document, operationName);
  return operation ? costOf(document, operation, variableValues ?? {}, limits) : 0;
}

/** Gives the number of fields. Fragments count wherever they are spread, so the limits also end a cycle. */
export function checkShape(document: DocumentNode, { maxQueryDepth, maxQueryAliases }: ServerLimits): number {
  const fragments = fragmentsOf(document);
  const spread = new Set<SelectionSetNode>();
  let [fields, aliases] = [0, 0];
  const walk = (selectionSet: SelectionSetNode | undefined, depth: number): void => {
    if (!selectionSet) return;
    if (depth > maxQueryDepth) throw refusal(`A query may be ${maxQueryDepth} levels deep.`);
    spread.add(selectionSet);
    for (const selection of selectionSet.selections) {
      if (++fields > MAX_FIELDS) throw refusal(`A query may select ${MAX_FIELDS} fields.`);
      if (selection.kind === Kind.FRAGMENT_SPREAD)
        walk(fragments.get(selection.name.value)?.selectionSet, depth);
      else if (selection.kind === Kind.INLINE_FRAGMENT) walk(selection.selectionSet, depth);
      else if (selection.alias && ++aliases > maxQueryAliases)
        throw refusal(`A query may have ${maxQueryAliases} aliases. Use a batch.`);
      else walk(selection.selectionSet, depth + 1);
    }
  };
  for (const definition of document.definitions)
    if (definition.kind === Kind.OPERATION_DEFINITION) walk(definition.selectionSet, 1);
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION && !spread.has(definition.selectionSet))
      walk(definition.selectionSet, 1);
  }
  return fields;
}

function costOf(
  document: DocumentNode,
  operation: OperationDefinitionNode,
  given: Variables,
  limits: ServerLimits,
): number {
  const argumentOf = (field: FieldNode, name: string): unknown => {
    const value = field.arguments?.find((argument) => argument.name.value === name)?.value;
    if (value?.kind === Kind.LIST) return value.values;
    if (value?.kind !== Kind.VARIABLE) return value && valueFromASTUntyped(value);
    const fallback = operation.variableDefinitions?.find(
      ({ variable }) => variable.name.value === value.name.value,
    )?.defaultValue;
    return given[value.name.value] ?? (fallback && valueFromASTUntyped(fallback));
  };
  // A size beyond its own limit is left to that limit, whose message is the more useful.
  const within = (size: unknown, limit: number): number =>
    typeof size === 'number' && size >= 0 && size <= limit ? size : 1;
  const repeats = ({ name }: FieldNode, parent: FieldNode | undefined): number => {
    if (parent && (name.value === 'nodes' || name.value === 'edges')) {
      return within(argumentOf(parent, 'first') ?? DEFAULT_PAGE_SIZE, limits.maxPageSize);
    }
    const items = parent && name.value === 'results' ? argumentOf(parent, 'items') : undefined;
    return Array.isArray(items) ? within(items.length, limits.maxBatchItems) : 1;
  };
  const sum = (selectionSet: SelectionSetNode | undefined, parent: FieldNode | undefined): number => {
    let cost = 0;
    for (const selection of selectionSet?.selections ?? []) {
      if (selection.kind === Kind.FIELD)
        cost += 1 + repeats(selection, parent) * sum(selection.selectionSet, selection);
      else if (selection.kind === Kind.INLINE_FRAGMENT) cost += sum(selection.selectionSet, parent);
      else cost += sum(fragmentsOf(document).get(selection.name.value)?.selectionSet, parent);
    }
    return cost;
  };
  return sum(operation.selectionSet, undefined);
}

function fragmentsOf({ definitions }: DocumentNode): Map<string, FragmentDefinitionNode> {
  return new Map(
    definitions.flatMap((node) => (node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node]] : [])),
  );
}

function refusal(message: string): Error {
  return toGraphQLError(limitExceeded(undefined, message));
}
