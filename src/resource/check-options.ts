import { SetupError } from '../errors.ts';
import type { ResourceOptions } from './define-resource.ts';

const optionNames = {
  name: true,
  plural: true,
  description: true,
  descriptions: true,
  tenant: true,
  version: true,
  createdAt: true,
  updatedAt: true,
  hidden: true,
  callerMayChooseId: true,
  references: true,
  access: true,
  fieldAccess: true,
  merge: true,
  normalize: true,
  validate: true,
  history: true,
} satisfies Record<keyof ResourceOptions, true>;

/** A config loads without a type check, and a misspelt rule must not silently protect nothing. */
export function checkOptions(options: ResourceOptions, fieldNames: readonly string[]): void {
  checkNames('its options', Object.keys(options), Object.keys(optionNames));
  checkNames('merge', Object.keys(options.merge ?? {}), ['lists', 'json', 'fields']);
  checkNames('hidden', options.hidden ?? [], fieldNames);
  checkNames('merge.fields', Object.keys(options.merge?.fields ?? {}), fieldNames);
  for (const option of ['tenant', 'version', 'createdAt', 'updatedAt'] as const) {
    checkNames(option, options[option] === undefined ? [] : [options[option]], fieldNames);
  }
  for (const option of ['descriptions', 'references', 'fieldAccess', 'normalize'] as const) {
    checkNames(option, Object.keys(options[option] ?? {}), fieldNames);
  }
  checkRules('access', options.access ?? {}, ['read', 'create', 'update', 'delete']);
  for (const [field, rules] of Object.entries(options.fieldAccess ?? {})) {
    checkRules(`fieldAccess.${field}`, rules ?? {}, ['read', 'create', 'update']);
  }
}

function checkRules(place: string, rules: object, actions: readonly string[]): void {
  checkNames(place, Object.keys(rules), actions);
  for (const [action, rule] of Object.entries(rules)) {
    if (typeof rule !== 'function' && !Array.isArray(rule)) {
      throw new SetupError(
        `${place}.${action} must be a list of roles or a function, but is ${typeof rule}.`,
      );
    }
    if (rule.constructor.name === 'AsyncFunction') {
      throw new SetupError(`${place}.${action} must not be async: rules run while rows are locked.`);
    }
  }
}

export function checkNames(place: string, given: readonly string[], known: readonly string[]): void {
  const unknown = given.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new SetupError(`"${unknown}" in ${place} is unknown. Use one of ${known.join(', ')}.`);
  }
}
