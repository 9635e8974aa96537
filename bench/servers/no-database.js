// The most that Yoga and graphql-jit can answer: the resolver only echoes its input.
import { randomUUID } from 'node:crypto';
import { createYoga } from 'graphql-yoga';
import { compile } from '../../dist/server/yoga/compile.js';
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

const compiled = new WeakMap();
const jit = {
  onExecute({ args, setExecuteFn }) {
    if (!compiled.has(args.document)) compiled.set(args.document, compile(args));
    setExecuteFn(() => compiled.get(args.document)(args.contextValue, args.variableValues));
  },
};

listen(createYoga({ schema: productsSchema(echo), plugins: [jit] }));
