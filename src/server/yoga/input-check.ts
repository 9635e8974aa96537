import { type GraphQLInputType, isInputObjectType, isListType, isNonNullType } from 'graphql';
import { isJsonObject } from '../../values/exact-json.ts';

export type InputCheck = (value: unknown) => boolean;

/**
 * Says whether GraphQL would accept a value, at a fraction of what coercing it costs. The type must not
 * contain itself.
 */
export function inputCheckOf(type: GraphQLInputType): InputCheck {
  if (isNonNullType(type)) {
    const check = inputCheckOf(type.ofType);
    return (value) => value != null && check(value);
  }
  if (isListType(type)) {
    const check = inputCheckOf(type.ofType);
    return (value) => value == null || (Array.isArray(value) ? value.every(check) : check(value));
  }
  if (isInputObjectType(type)) {
    const fields = Object.values(type.getFields());
    const checks = new Map(fields.map((field) => [field.name, inputCheckOf(field.type)]));
    const required = fields.filter((field) => isNonNullType(field.type)).map((field) => field.name);
    return (value) => {
      if (!isJsonObject(value)) return value == null;
      let given = 0;
      for (const name in value) {
        if (!checks.get(name)?.(value[name]) || (type.isOneOf && value[name] === null)) return false;
        given += 1;
      }
      return (!type.isOneOf || given === 1) && required.every((name) => Object.hasOwn(value, name));
    };
  }
  return (value) => {
    try {
      return value == null || type.parseValue(value) !== undefined;
    } catch {
      return false;
    }
  };
}
