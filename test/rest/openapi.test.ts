import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Validator } from '@seriousme/openapi-schema-validator';
import { generateSource } from 'oazapfts';
import { expect, test } from 'vitest';
import { ROOT, temporaryFolder } from '../support/cli.ts';
import { useServer } from '../support/server.ts';

const api = useServer();
const fetchDocument = async () => (await fetch(`${api.url}/openapi.json`)).json();

test('a validator accepts the document as OpenAPI 3.1, and it needs no credential', async () => {
  const validator = new Validator();
  expect(await validator.validate(await fetchDocument())).toEqual({ valid: true });
  expect(validator.version).toBe('3.1');
});

test('a client generated from it makes upserts', async () => {
  const folder = temporaryFolder();
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  const source = await generateSource(await fetchDocument(), {
    argumentStyle: 'object',
    include: ['Products'],
  });
  writeFileSync(join(folder, 'client.ts'), source);
  const client = await import(join(folder, 'client.ts'));
  Object.assign(client.defaults, { baseUrl: api.url, headers: await api.admin.headers() });

  const upsert = {
    sku: 'A 100+',
    xHttpMethodOverride: 'UPSERT',
    mergeFieldsStock: 'INCREMENT',
    productInput: { name: 'Kettle', stock: 5 },
  };
  const created = await client.upsertProduct(upsert);
  expect(created).toMatchObject({ status: 201, data: { sku: 'A 100+', stock: 5 } });
  expect(await client.upsertProduct(upsert)).toMatchObject({ status: 200, data: { stock: 10 } });
  const items = [{ where: { id: created.data.id }, data: { tags: ['new'] } }];
  expect((await client.upsertProducts({ body: { items } })).data.counts.updated).toBe(1);
  expect((await client.getProductById({ id: created.data.id })).data).toMatchObject({
    tags: ['new'],
    version: 3,
  });

  const { properties } = (await fetchDocument()).components.schemas.Product;
  expect(Object.keys(created.data)).toEqual(Object.keys(properties));
});
