import assert from 'node:assert/strict';
import { nameOf, priceOf, TAGS } from './workload.js';

const holds = ({ name, price, stock, tags }, serial) =>
  stock === serial && name === nameOf(serial) && price === priceOf(serial) && tags.join() === TAGS.join();

/** What a contender has acknowledged, to be held against what it has stored. */
export class Ledger {
  #keeps;
  #bySku = new Map();
  #writes = 0;
  #requests = 0;

  constructor(keeps) {
    this.#keeps = keeps;
  }

  /** Throws unless the results answer the writes. */
  record(writes, results) {
    assert.equal(results.length, writes.length, 'A write has no result.');
    this.#requests++;
    this.#writes += writes.length;
    const stores = this.#keeps.includes('rows');
    writes.forEach(({ sku, serial, existed, caller: { tenant } }, index) => {
      const { created, node } = results[index];
      if (node.sku !== sku || !holds(node, serial) || (stores && created === existed))
        assert.fail(`Write ${serial}, to ${sku}, was answered with ${JSON.stringify(results[index])}`);
      const entry = this.#bySku.get(sku) ?? { tenant, existed, writes: 0, version: 0, serial };
      entry.writes++;
      if (node.version > entry.version) [entry.version, entry.serial] = [node.version, serial];
      this.#bySku.set(sku, entry);
    });
  }

  async verify(sql, rowsAtStart) {
    if (this.#keeps.includes('rows')) await this.#verifyRows(sql, rowsAtStart);
    if (this.#keeps.includes('history')) await this.#verifyHistory(sql);
    if (this.#keeps.includes('replies')) {
      const [{ count }] = await sql`select count(*)::int from upsertql.replies`;
      assert.equal(count, this.#requests, `${count} replies are kept for ${this.#requests} requests.`);
    }
  }

  async #verifyRows(sql, rowsAtStart) {
    let [written, updated] = [0, 0];
    const query = sql`select tenant, sku, name, price, stock, tags, version from products where stock > 0`;
    for await (const rows of query.cursor(10_000)) {
      for (const row of rows) {
        const entry = this.#bySku.get(row.sku);
        const isRight =
          entry?.tenant === row.tenant &&
          row.version === entry.writes + Number(entry.existed) &&
          holds(row, entry.serial);
        if (!isRight) assert.fail(`Stored ${JSON.stringify(row)}, but acknowledged ${JSON.stringify(entry)}`);
        written++;
        updated += Number(entry.existed);
      }
    }
    assert.equal(
      written,
      this.#bySku.size,
      `${written} of ${this.#bySku.size} acknowledged rows are stored.`,
    );
    const [{ count }] = await sql`select count(*)::int from products where stock = 0 and version = 1`;
    assert.equal(count, rowsAtStart - updated, 'Rows that no write named have changed.');
  }

  async #verifyHistory(sql) {
    const [found] = await sql`
      select count(*)::int as changes,
             count(distinct (c.node_id, c.version))::int as versions,
             count(*) filter (where c.version = p.version and (c.fields -> 'stock' ->> 1)::int = p.stock)::int as latest
      from upsertql.changes c left join products p on p.tenant = c.tenant and p.id::text = c.node_id`;
    assert.deepEqual(
      { ...found },
      { changes: this.#writes, versions: this.#writes, latest: this.#bySku.size },
    );
  }
}
