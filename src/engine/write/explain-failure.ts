import { type ErrorCode, toUpsertError, UpsertError } from '../../errors.ts';
import { identifiersIn } from '../../resource/names.ts';
import { publicNameOf } from '../../resource/public-name.ts';
import type { Field, Resource } from '../../resource/resource.ts';
import { DatabaseFailure } from '../../store/failure.ts';
import { WaveRefused } from './work.ts';

const UNIQUE_VIOLATION = '23505';
const EXCLUSION_VIOLATION = '23P01';
const READ_ONLY = '25006';
export const FOREIGN_KEY_VIOLATION = '23503';

/** A failure that one row of a wave may have caused. Any other passes through. */
export function asWaveRefusal(resource: Resource, failure: DatabaseFailure): WaveRefused | DatabaseFailure {
  if (failure.kind !== 'refusal' && failure.kind !== 'fault') return failure;
  const maybeRace = failure.code === UNIQUE_VIOLATION || failure.code === EXCLUSION_VIOLATION;
  return new WaveRefused(explainFailure(resource, failure), { maybeRace });
}

/** Anything thrown, as an error for the caller. The database's own words are never used: they quote rows. */
export function explainFailure(resource: Resource | undefined, error: unknown): UpsertError {
  if (error instanceof WaveRefused) return error.error;
  if (!(error instanceof DatabaseFailure) || error.kind === 'fault') return toUpsertError(error);
  if (error.kind === 'refusal') return resource ? explainRefusal(resource, error) : toUpsertError(error);
  if (error.code === READ_ONLY)
    return new UpsertError(
      'UNAVAILABLE',
      'The database or the transaction is read-only. Nothing was written.',
      { cause: error },
    );
  const message = {
    lockTimeout: 'Another transaction has held this row for too long. Nothing was written; try again.',
    collision: 'The write kept colliding with other transactions. Nothing was written; try again.',
    unavailable:
      'The database did not answer. A write may or may not have been kept: repeat it with the same idempotency key.',
  }[error.kind];
  return new UpsertError('UNAVAILABLE', message, { cause: error });
}

function explainRefusal(resource: Resource, failure: DatabaseFailure): UpsertError {
  const names = [
    ...new Set(fieldsAtFault(resource, failure).flatMap((field) => publicNameOf(resource, field) ?? [])),
  ];
  const subject = names.join(' and ');
  const constraint = withoutShard(resource, failure.constraint);
  const refusal = (code: ErrorCode, message: string): UpsertError =>
    new UpsertError(code, message, { field: names[0], cause: failure });
  switch (failure.code) {
    case UNIQUE_VIOLATION:
      return refusal('CONFLICT', `Another ${resource.name} already has this ${subject || 'unique value'}.`);
    case EXCLUSION_VIOLATION:
      return refusal('CONFLICT', `This ${resource.name} overlaps another${subject && ` in ${subject}`}.`);
    case FOREIGN_KEY_VIOLATION:
      // A constraint of another table means that this row is the one referred to.
      return constraint && resource.catalog?.constraints[constraint]
        ? refusal(
            'NOT_FOUND',
            `The row that ${names.length > 1 ? `${subject} refer` : `${subject || 'a foreign key'} refers`} to does not exist.`,
          )
        : refusal('CONFLICT', `Other rows refer to this ${resource.name}, so that key cannot change.`);
    case '23001':
      return refusal('CONFLICT', `Other rows refer to this ${resource.name}, so that key cannot change.`);
    case '23502':
      return refusal('INVALID_INPUT', `${subject || 'A hidden field'} is required.`);
    case '23514':
      return constraint
        ? refusal(
            'INVALID_INPUT',
            `${subject || `This ${resource.name}`} would break the constraint ${constraint}.`,
          )
        : refusal('INVALID_INPUT', `The table of ${resource.plural} has no partition for this row.`);
    case '42501':
      return refusal('FORBIDDEN', `A policy of the database forbids this ${resource.name}.`);
    default:
      if (failure.code.startsWith('54'))
        return refusal('LIMIT_EXCEEDED', 'A value is too large for its index or column.');
      return failure.code.startsWith('22')
        ? refusal('INVALID_INPUT', `The database cannot take one of the values (SQLSTATE ${failure.code}).`)
        : refusal('INVALID_INPUT', `A trigger refused this ${resource.name} (SQLSTATE ${failure.code}).`);
  }
}

function fieldsAtFault(resource: Resource, failure: DatabaseFailure): Field[] {
  const { fields, catalog } = resource;
  const constraint = withoutShard(resource, failure.constraint) ?? '';
  const index = catalog?.indexes.find(({ name }) => name === constraint);
  // A partition's index has a name of its own, but the detail starts "Key (a, b)=".
  const inDetail = /^[^(]*\((.+?)\)=\(/.exec(failure.detail ?? '')?.[1];
  const columns =
    index?.expressions.flatMap(identifiersIn) ??
    (failure.column ? [failure.column] : (catalog?.constraints[constraint] ?? identifiersIn(inDetail ?? '')));
  const named = fields.filter((field) => columns.includes(field.columnName));
  const ofDomain = fields.filter((field) => failure.domain && field.catalog?.domain === failure.domain);
  return named.length > 0 ? named : ofDomain;
}

/** Citus adds the shard's number to the name of a constraint. */
function withoutShard({ catalog }: Resource, constraint: string | undefined): string | undefined {
  return catalog?.inShards ? constraint?.replace(/_\d+$/, '') : constraint;
}
