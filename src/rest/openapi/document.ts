import { createRequire } from 'node:module';
import { describeKeys } from '../../engine/plan/plan-key.ts';
import type { Model, Resource } from '../../resource/resource.ts';
import { JSON_TYPE, MERGE_PATCH_TYPE } from '../body.ts';
import { pathOf } from '../urls.ts';
import {
  flagQuery,
  idempotencyKey,
  idParameter,
  ifMatch,
  ifNoneMatch,
  keyQuery,
  mergeQuery,
  methodOverride,
  prefer,
} from './parameters.ts';
import {
  flag,
  input,
  listOf,
  ref,
  resourceSchemas,
  type Schema,
  type Schemas,
  sharedSchemas,
  text,
} from './schemas.ts';

const refused = { default: { $ref: '#/components/responses/Problem' } };

export function openApiDocument(model: Model): Schema {
  const resources = [...model.values()];
  const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };
  return {
    openapi: '3.1.0',
    info: { title: 'upsertql', version, description: 'Upserts by candidate key, over plain HTTP.' },
    servers: [{ url: '/' }],
    security: [{ bearer: [] }],
    tags: resources.map(({ plural, description }) => ({ name: plural, description })),
    paths: Object.assign({}, ...resources.map(resourcePaths)),
    components: {
      securitySchemes: { bearer: { type: 'http', scheme: 'bearer', description: 'An API key or a JWT.' } },
      responses: {
        Problem: {
          description: 'Refused.',
          content: contentOf(ref('UpsertError'), 'application/problem+json'),
        },
      },
      schemas: Object.assign({}, sharedSchemas, ...resources.map(resourceSchemas)),
    },
  };
}

function resourcePaths(resource: Resource): Schemas {
  const { name, plural } = resource;
  const path = pathOf(resource);
  const tagged = (operations: Schemas, suffix: string): Schemas =>
    Object.fromEntries(
      Object.entries(operations).map(([method, operation]) => [
        method,
        { ...operation, tags: [plural], operationId: `${operation.operationId}${suffix}` },
      ]),
    );
  const { post: upsert = {}, ...others } = rowOperations(resource);
  return {
    [path]: {
      description: `The query string gives exactly one key: ${describeKeys(resource)}.`,
      parameters: keyQuery(resource),
      ...tagged({ post: upsert, ...others }, name),
    },
    [`${path}/batch`]: tagged({ post: batchOperation(resource) }, plural),
    [`${path}/{id}`]: { parameters: [idParameter], ...tagged(others, `${name}ById`) },
  };
}

function rowOperations(resource: Resource): Schemas {
  const { name, access, version } = resource;
  const etag = version ? { ETag: { schema: text } } : {};
  const written = { ...etag, 'Upsert-Outcome': { schema: ref('UpsertOutcome') } };
  const located = { ...written, Location: { schema: text } };
  const content = contentOf(ref(name), JSON_TYPE);
  const common = [flagQuery(resource, 'dryRun'), ifMatch, ifNoneMatch, idempotencyKey];
  const write = (operationId: string, summary: string, ...types: string[]) => ({
    operationId,
    summary,
    parameters: [...mergeQuery(resource), ...common, prefer],
    requestBody: { required: true, content: contentOf(ref(`${name}Input`), ...types) },
    responses: {
      200: { description: 'The row existed. No body if you may not read it.', headers: written, content },
      201: { description: 'The row was created. No body if you may not read it.', headers: located, content },
      204: { description: 'There is no row, and merge.onMissing is SKIP.' },
      ...refused,
    },
  });
  const upsert = write(
    'upsert',
    'Create or merge: the method UPSERT, as a POST',
    JSON_TYPE,
    MERGE_PATCH_TYPE,
  );
  const ifVersion = mergeQuery(resource).filter((parameter) => parameter.name === 'merge.ifVersion');
  const remove = {
    operationId: 'delete',
    summary: 'Delete',
    parameters: [...ifVersion, flagQuery(resource, 'erase'), ...common],
    responses: { 204: { description: 'The row is gone.' }, ...refused },
  };
  return {
    get: {
      operationId: 'get',
      summary: 'Read',
      parameters: [ifNoneMatch],
      responses: {
        200: { description: 'The fields that you may read.', headers: etag, content },
        304: { description: 'The row still has that ETag.' },
        ...refused,
      },
    },
    post: {
      ...upsert,
      parameters: [methodOverride, ...upsert.parameters],
      responses: { ...upsert.responses, 303: { description: 'The row existed.', headers: located } },
    },
    patch: write('patch', 'Create or merge', JSON_TYPE, MERGE_PATCH_TYPE),
    put: write('put', 'Create or replace', JSON_TYPE),
    ...((typeof access.delete === 'function' || access.delete.length > 0) && { delete: remove }),
  };
}

function batchOperation({ name, plural }: Resource): Schema {
  const body = {
    items: listOf(ref(`${name}UpsertItem`)),
    mergeOptions: ref(`${name}MergeOptions`),
    atomic: { ...flag, default: true },
    dryRun: { ...flag, default: false },
  };
  return {
    operationId: 'upsert',
    summary: 'Upsert many, as if one after another',
    parameters: [idempotencyKey, prefer],
    requestBody: { required: true, content: contentOf(input(body, ['items']), JSON_TYPE) },
    responses: {
      200: {
        description: 'A result for each item.',
        content: contentOf(ref(`Upsert${plural}Payload`), JSON_TYPE),
      },
      ...refused,
    },
  };
}

function contentOf(schema: Schema, ...types: string[]): Schemas {
  return Object.fromEntries(types.map((type) => [type, { schema }]));
}
