import assert from 'node:assert/strict';
import { bearer } from './contenders.js';
import { connectGraphQL } from './http-client.js';
import { median } from './statistics.js';
import { atLeast, figuresTable, table, times, whole } from './tables.js';

const LOADS = [
  { title: '64 clients, 100,000 rows' },
  { title: '64 clients, 1,000,000 rows', rows: 1_000_000 },
  { title: '1 client, batches of 1,000', clients: 1, batch: 1000 },
  { title: '1 client, batches of 10,000', clients: 1, batch: 10_000 },
];
const LIST_LENGTHS = [5000, 20_000, 80_000];
/** Linear work keeps the cost of an element level, and quadratic work would multiply it by 16. */
const MOST_ELEMENT_COST = 2;
const UNION = `mutation ($sku: String!, $tags: [String!]) {
  upsertProduct(where: { sku: $sku }, data: { tags: $tags }) { outcome } }`;

export async function measureGrowth(stage, flags) {
  const figures = await stage.compare(
    LOADS.map((load) => ({ contender: 'upsertql', ...load })),
    flags,
  );
  const [small, large, thousand, tenThousand] = figures;
  const unions = await measureUnions(stage, flags);
  const [shortest, longest] = [unions[0], unions.at(-1)];
  const ratio = longest.microsecondsEach / shortest.microsecondsEach;
  const targets = [
    atLeast('Upserts a second: 1,000,000 rows against 100,000', large, small, 0.8),
    atLeast('Upserts a second: batches of 10,000 against 1,000', tenThousand, thousand, 1),
    {
      title: `Time for each element: a union of ${whole(longest.length)} against ${whole(shortest.length)}`,
      ratio,
      result: times(ratio),
      target: `under ${MOST_ELEMENT_COST.toFixed(1)}×`,
      holds: ratio < MOST_ELEMENT_COST,
    },
  ];
  const unionsTable = table(
    ['Elements stored, and sent', 'Union ms', 'µs for each element'],
    unions.map(({ length, ms, microsecondsEach }) => [
      whole(length),
      ms.toFixed(1),
      microsecondsEach.toFixed(2),
    ]),
  );
  return { figures, unions, targets, tables: [figuresTable(figures), unionsTable] };
}

/** Sends a list to a row that holds one as long, and half of its elements. */
async function measureUnions(stage, { rounds }) {
  const [caller] = await stage.databases.reset({ rows: 100_000 });
  const connection = connectGraphQL((await stage.server('upsertql')).port);
  const tagsOf = (first, length) => Array.from({ length }, (_, index) => `tag-${first + index}`);
  let row = 0;

  async function timeUnion(sql, length) {
    const sku = `sku-${row++}`;
    await sql`update products set tags = string_to_array(${tagsOf(0, length).join()}, ',') where sku = ${sku} and tenant = ${caller.tenant}`;
    const body = JSON.stringify({ query: UNION, variables: { sku, tags: tagsOf(length / 2, length) } });
    const start = performance.now();
    await connection.post(bearer(caller), body);
    const ms = performance.now() - start;
    const [{ tags }] = await sql`select tags from products where sku = ${sku} and tenant = ${caller.tenant}`;
    assert.ok(tags.join() === tagsOf(0, length * 1.5).join(), `The union of ${length} elements is wrong.`);
    return ms;
  }

  const timings = LIST_LENGTHS.map(() => []);
  await stage.databases
    .use(async (sql) => {
      for (let round = 0; round <= rounds; round++)
        for (const [index, length] of LIST_LENGTHS.entries())
          timings[index].push(await timeUnion(sql, length));
    })
    .finally(connection.close);
  return LIST_LENGTHS.map((length, index) => {
    // The first round is the warm-up.
    const ms = median(timings[index].slice(1));
    return { length, ms, microsecondsEach: (ms * 1000) / length };
  });
}
