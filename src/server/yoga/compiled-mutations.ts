import { type DocumentNode, type ExecutionResult, type GraphQLSchema, getOperationAST } from 'graphql';
import { createLRUCache, type GraphQLParams, type Plugin } from 'graphql-yoga';
import { roundVariables } from '../../graphql/exact-numbers.ts';
import { isJsonObject } from '../../values/exact-json.ts';
import type { Incoming } from '../route.ts';
import type { ServerLimits } from '../settings.ts';
import { type Compiled, compile } from './compile.ts';
import { MAX_CACHED_DOCUMENTS, MAX_CACHED_LENGTH } from './document-cache.ts';
import { checkShape, costOfExecuting } from './query-limits.ts';

/** Compiling costs as much as dozens of runs, so a mutation earns it by coming again. */
const RUNS_BEFORE_COMPILING = 2;
/** Compiling holds up every other request, for about a millisecond a field. */
const MAX_COMPILED_FIELDS = 150;

interface Usage {
  readonly document: DocumentNode;
  runs: number;
  compiled?: Compiled;
}

/**
 * Mutations that Yoga has validated and run, compiled by graphql-jit. Their repeats skip Yoga, whose way
 * through its plugins costs as much as the upsert does.
 */
export class CompiledMutations {
  readonly #schema: GraphQLSchema;
  readonly #limits: ServerLimits;
  readonly #usages = createLRUCache<Usage>({ max: MAX_CACHED_DOCUMENTS });

  constructor(schema: GraphQLSchema, limits: ServerLimits) {
    this.#schema = schema;
    this.#limits = limits;
  }

  /** Learns from what Yoga executes for known callers. */
  readonly plugin: Plugin<{ readonly incoming: Incoming }> = {
    onExecute: ({ args }) => {
      const { params, incoming } = args.contextValue;
      const key = incoming.exchange.knownCaller && keyOf(params);
      if (!key || getOperationAST(args.document, args.operationName)?.operation !== 'mutation') return;
      const usage: Usage = this.#usages.get(key) ?? { document: args.document, runs: 0 };
      this.#usages.set(key, usage);
      if (++usage.runs !== RUNS_BEFORE_COMPILING) return;
      if (checkShape(args.document, this.#limits) <= MAX_COMPILED_FIELDS) usage.compiled = compile(args);
    },
  };

  /** Gives nothing, and has run nothing, if the request is one for Yoga to answer or to refuse. */
  run(params: GraphQLParams, context: object): ExecutionResult | Promise<ExecutionResult> | undefined {
    const usage = isWellFormed(params) ? this.#usages.get(keyOf(params) ?? '') : undefined;
    if (!usage?.compiled) return undefined;
    const { operationName, variables: variableValues } = params;
    const args = { schema: this.#schema, document: usage.document, operationName, variableValues };
    if (costOfExecuting(args, this.#limits) > this.#limits.maxQueryCost) return undefined;
    roundVariables(args);
    return usage.compiled(context, variableValues ?? {});
  }
}

function keyOf({ query, operationName }: GraphQLParams): string | undefined {
  return query && query.length <= MAX_CACHED_LENGTH ? `${operationName ?? ''}\0${query}` : undefined;
}

function isWellFormed(params: GraphQLParams): boolean {
  return Object.entries(params).every(([name, value]) =>
    name === 'query' || name === 'operationName'
      ? value === null || (typeof value === 'string' && value !== '' && !value.includes('\0'))
      : (name === 'variables' || name === 'extensions') && (value === null || isJsonObject(value)),
  );
}
