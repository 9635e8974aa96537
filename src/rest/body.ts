import { invalidInput } from '../errors.ts';
import { type Json, parseJson } from '../values/exact-json.ts';
import { unsupportedMediaType } from './refusals.ts';
import type { RestRequest } from './request.ts';

export const JSON_TYPE = 'application/json';
export const MERGE_PATCH_TYPE = 'application/merge-patch+json';

export function mediaTypeOf({ header }: RestRequest): string {
  return (header('content-type') ?? '').replace(/;.*/, '').trim().toLowerCase();
}

export function readBody(request: RestRequest, types: readonly string[]): Json {
  if (!types.includes(mediaTypeOf(request))) throw unsupportedMediaType(request.method, types);
  if (request.body === '') throw invalidInput(undefined, 'The body is empty. To write no field, send {}.');
  // Some Windows tools start every file with a byte order mark.
  return readJson(request.body.replace(/^\uFEFF/, ''), undefined);
}

export function readJson(text: string, field: string | undefined): Json {
  try {
    return parseJson(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw invalidInput(field, `${field ?? 'The body'} is not valid JSON: ${error.message}.`);
  }
}
