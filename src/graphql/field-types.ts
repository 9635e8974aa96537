import { SetupError } from '../errors.ts';
import { constantCase, isGraphQLName, pascalCase } from '../resource/names.ts';
import type { Field, Model } from '../resource/resource.ts';
import type { EnumType } from '../values/value-type.ts';
import type { EnumValues, SchemaWriter } from './schema-writer.ts';

const RESERVED =
  /^(String|Int|Float|Boolean|Query|Mutation|Subscription|Date|Time|DateTime|Decimal|Change|Refusal|ErrorCode|OrderDirection|ChangeOperation)$/;

/** Names the GraphQL type of each field, and declares the enums among them. */
export class FieldTypes {
  readonly #schema: SchemaWriter;
  readonly #model: Model;
  readonly #enumLabels = new Map<string, string>();

  constructor(schema: SchemaWriter, model: Model) {
    this.#schema = schema;
    this.#model = model;
  }

  /** Nullable: `String`, `[String!]`. */
  of(field: Field): string {
    const scalar = this.scalarOf(field);
    return field.type.kind === 'list' ? `[${scalar}!]` : scalar;
  }

  scalarOf({ name, hidden, type }: Field): string {
    if (name === 'id' || hidden) return 'ID';
    return type.enum ? this.#enumName(type.enum) : type.scalar;
  }

  #enumName({ name: sqlName, labels }: EnumType): string {
    const plain = pascalCase(sqlName);
    const name = this.#model.has(plain) || RESERVED.test(plain) ? `${plain}Enum` : plain;
    const signature = JSON.stringify(labels);
    if ((this.#enumLabels.get(name) ?? signature) !== signature) {
      throw new SetupError(
        `Two different enums would both be called ${name}. Declare one of their columns as text.`,
      );
    }
    this.#enumLabels.set(name, signature);
    const keptAsItIs = (label: string): boolean =>
      isGraphQLName(label) && !['true', 'false', 'null'].includes(label);
    const values = enumValues(
      labels,
      (label) => (keptAsItIs(label) ? label : constantCase(label)),
      (label) => `Stored as "${label}".`,
    );
    this.#schema.onDemand(name, () => this.#schema.enum(name, `The PostgreSQL enum ${sqlName}.`, values));
    return name;
  }
}

/** Values that would get one name are numbered, and one that is a name already always keeps it. */
export function enumValues(
  values: readonly string[],
  toName: (value: string) => string,
  describe: (value: string) => string,
): EnumValues {
  const taken = new Set(values.filter((value) => toName(value) === value));
  return Object.fromEntries(
    values.map((value) => {
      let name = toName(value);
      if (name !== value) {
        const stem = name === '_' ? 'VALUE' : name;
        name = stem;
        for (let number = 2; taken.has(name); number += 1) name = `${stem}_${number}`;
        taken.add(name);
      }
      return [name, { value, description: describe(value) }];
    }),
  );
}

/** An enum of a resource's fields, in capitals. */
export function fieldEnumValues(fields: readonly Field[]): EnumValues {
  return enumValues(
    fields.map((field) => field.name),
    constantCase,
    (name) => `The field ${name}.`,
  );
}
