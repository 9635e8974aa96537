import type { SchemaTypes } from '@pothos/core';
import { defaultFieldResolver, type GraphQLScalarTypeConfig } from 'graphql';
import { SetupError } from '../errors.ts';

export type Builder = PothosSchemaTypes.SchemaBuilder<SchemaTypes>;

/** `type` is written as in SDL: `[Product!]!`. */
export interface InputSpec {
  readonly type: string;
  readonly description?: string;
  readonly defaultValue?: unknown;
}

export interface FieldSpec<Parent> extends InputSpec {
  readonly args?: Readonly<Record<string, InputSpec>>;
  /** Without one, the parent's property of the field's name. The arguments have been coerced to `args`. */
  resolve?(parent: Parent, args: never, context: object): unknown;
  subscribe?(parent: unknown, args: never, context: object): Promise<AsyncIterable<Parent>>;
}

export type Fields<Parent> = Readonly<Record<string, FieldSpec<Parent>>>;
export type EnumValues = Readonly<Record<string, { readonly value?: string; readonly description?: string }>>;
export type RootName = 'Query' | 'Mutation' | 'Subscription';

/**
 * Declares types on a Pothos builder. Pothos's generics describe a schema that is known when compiling,
 * and ours is made from resources at run time: the `as never` that bridges the two is kept to this file.
 */
export class SchemaWriter {
  readonly #builder: Builder;
  readonly #renames: Readonly<Record<string, string>>;
  readonly #taken = new Set(['Query', 'Mutation', 'Subscription', 'String', 'Int', 'Float', 'Boolean', 'ID']);
  readonly #ours = new Set<string>();
  readonly #onDemand = new Map<string, () => void>();

  constructor(builder: Builder, renames: Readonly<Record<string, string>> = {}) {
    this.#builder = builder;
    this.#renames = renames;
  }

  /** A type that is declared only if a field names it, so that a schema has nothing that it does not use. */
  onDemand(name: string, declare: () => void): void {
    if (!this.#onDemand.has(name)) this.#onDemand.set(name, declare);
  }

  object<Parent>(name: string, description: string | undefined, fields: Fields<Parent>): void {
    const reference = this.#builder.objectRef(this.#claim(name));
    this.#builder.objectType(reference, { description, fields: this.#outputs(fields) });
  }

  input(
    name: string,
    description: string,
    fields: Readonly<Record<string, InputSpec>>,
    { isOneOf = false } = {},
  ): void {
    const claimed = this.#claim(name);
    const options = mapValues(fields, (field) => this.#inputOptions(field));
    this.#builder.inputType(claimed, {
      description,
      isOneOf,
      fields: (input) => mapValues(options, (field) => input.field(field as never)),
    });
  }

  enum(name: string, description: string, values: EnumValues): void {
    this.#builder.enumType(this.#claim(name), { description, values });
  }

  scalar(name: string, config: Omit<GraphQLScalarTypeConfig<unknown, unknown>, 'name'>): void {
    this.#builder.scalarType(this.#claim(name) as never, config as never);
  }

  root<Parent>(root: RootName, fields: Fields<Parent>): void {
    const builder = this.#builder;
    const named = Object.entries(fields).map(([name, field]) => [this.#claim(name, `${root}.`), field]);
    const outputs = this.#outputs<Parent>(Object.fromEntries(named));
    if (root === 'Query') builder.queryFields(outputs);
    else if (root === 'Mutation') builder.mutationFields(outputs);
    else builder.subscriptionFields(outputs);
  }

  /** Once all is declared, so that a misspelt name is not ignored. */
  checkRenames(): void {
    const unknown = Object.keys(this.#renames).find(
      (name) => !this.#ours.has(name) && !this.#onDemand.has(name),
    );
    if (unknown)
      throw new SetupError(`rename has ${unknown}, which is none of upsertql's types or root fields.`);
  }

  #claim(ours: string, prefix = ''): string {
    this.#ours.add(ours);
    const name = this.#rename(ours);
    if (this.#taken.has(prefix + name) || (!prefix && this.#builder.configStore.hasConfig(name))) {
      throw new SetupError(
        `The GraphQL name ${prefix}${name} is needed twice. Give the resource another name or plural, or use the rename option of addUpsertFields.`,
      );
    }
    this.#taken.add(prefix + name);
    return name;
  }

  #rename(name: string): string {
    return (Object.hasOwn(this.#renames, name) && this.#renames[name]) || name;
  }

  #outputs<Parent>(fields: Fields<Parent>): never {
    const options = mapValues(fields, ({ type, description, args = {}, resolve, subscribe }) => {
      const { named, isList, required } = this.#parse(type);
      return {
        type: isList ? [named] : named,
        nullable: isList ? { list: !required, items: false } : !required,
        description,
        args: mapValues(args, (argument) => this.#inputOptions(argument)),
        resolve: resolve ?? defaultFieldResolver,
        subscribe,
      };
    });
    const declare = (output: PothosSchemaTypes.RootFieldBuilder<SchemaTypes, unknown>) =>
      mapValues(options, (field) =>
        output.field({
          ...field,
          args: mapValues(field.args, (argument) => output.arg(argument as never)),
        } as never),
      );
    return declare as never;
  }

  #inputOptions({ type, description, defaultValue }: InputSpec): object {
    const { named, isList, required } = this.#parse(type);
    return {
      type: isList ? [named] : named,
      required: isList ? { list: required, items: true } : required,
      description,
      defaultValue,
    };
  }

  #parse(type: string): { named: string; isList: boolean; required: boolean } {
    const name = type.replace(/[[\]!]/g, '');
    const declare = this.#onDemand.get(name);
    if (declare) {
      this.#onDemand.set(name, () => {});
      declare();
    }
    return { named: this.#rename(name), isList: type.startsWith('['), required: type.endsWith('!') };
  }
}

export function mapValues<From, To>(
  record: Readonly<Record<string, From>>,
  map: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
}
