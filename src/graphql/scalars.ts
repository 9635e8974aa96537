import { Kind, type ValueNode, valueFromASTUntyped } from 'graphql';
import { numberFromDigits } from '../values/exact-json.ts';
import type { SchemaWriter } from './schema-writer.ts';

/** Marks the scalars that can take an `ExactNumber`. */
export const EXACT_EXTENSION = 'upsertqlExact';

const descriptions = {
  BigInt: 'A whole number of 64 bits, as a string: "9007199254740993".',
  Decimal: 'An exact decimal number, as a string: "19.99". A number is accepted too. 1.5 equals 1.50.',
  DateTime:
    'An instant, to the microsecond: "2026-03-01T08:00:00Z". It needs an offset, and comes back in UTC.',
  LocalDateTime: 'A date and a time with no zone, to the microsecond: "2026-03-01T08:00:00".',
  Date: 'A day: "2026-03-01".',
  Time: 'A time of day with no zone, to the microsecond: "08:00:00".',
  Base64: 'Bytes, in padded Base64.',
  JSON: 'Any JSON value. Numbers keep all their digits.',
};

/**
 * These scalars check nothing. The engine does, so that an error names its field and its item, and one
 * bad value need not fail a whole batch.
 */
export function declareScalars(schema: SchemaWriter): void {
  const unchanged = (value: unknown): unknown => value;
  for (const [name, description] of Object.entries(descriptions)) {
    const isNumber = name === 'Decimal' || name === 'BigInt';
    schema.onDemand(name, () =>
      schema.scalar(name, {
        description,
        serialize: unchanged,
        parseValue: unchanged,
        parseLiteral: (node, variables) =>
          isNumber && (node.kind === Kind.INT || node.kind === Kind.FLOAT)
            ? node.value
            : readLiteral(node, variables),
        extensions: { [EXACT_EXTENSION]: true, codegenScalarType: name === 'JSON' ? 'unknown' : 'string' },
      }),
    );
  }
}

function readLiteral(node: ValueNode, variables: Parameters<typeof valueFromASTUntyped>[1]): unknown {
  switch (node.kind) {
    case Kind.INT:
    case Kind.FLOAT:
      return numberFromDigits(node.value);
    case Kind.LIST:
      return node.values.map((element) => readLiteral(element, variables) ?? null);
    case Kind.OBJECT: {
      const members = node.fields.map(({ name, value }) => [name.value, readLiteral(value, variables)]);
      return Object.fromEntries(members.filter(([, value]) => value !== undefined));
    }
    default:
      return valueFromASTUntyped(node, variables);
  }
}
