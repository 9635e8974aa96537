// The most that Yoga and graphql-jit can answer: the resolver only echoes its input.
import { randomUUID } from 'node:crypto';
import { createYoga } from 'graphql-yoga';
import { useCompiledMutations } from '../../dist/server/yoga/compiled-mutations.js';
import { listen } from './listen.js';
import { productsSchema } from './products-schema.js';

const stored = { id: randomUUID(), version: 1, updatedAt: new Date() };
const echo = (_tenant, items) =>
  items.map(({ where: { sku }, data: { name, price, stock, tags } }) => ({
    sku,
    name,
    price,
    stock,
    tags,
    ...stored,
  }));

listen(createYoga({ schema: productsSchema(echo), plugins: [useCompiledMutations()] }));
