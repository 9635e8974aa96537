import { CONTENDERS } from './contenders.js';
import { Ledger } from './ledger.js';
import { startServer } from './processes.js';
import { median, quantile } from './statistics.js';
import { createWorkload } from './workload.js';

const DEFAULT_LOAD = { rows: 100_000, clients: 64, batch: 1 };
/** Warm-up, as a share of the measured time. A new process needs more, for V8 to compile its hot code. */
const WARM_UP = { first: 1.5, later: 0.25 };
const MAX_WARM_UP_SECONDS = 10;

/** Runs turns. Servers stay up between them, as in production, and only the database is replaced. */
export class Stage {
  #options;
  #servers = new Map();

  /** Takes `databases`, a scratch `folder`, a `signal`, the `suite`'s name, and maybe a folder for `profiles`. */
  constructor(options) {
    this.#options = options;
    this.databases = options.databases;
  }

  async server(name) {
    const { databases, folder, profiles, suite } = this.#options;
    const profile = ['--cpu-prof', `--cpu-prof-dir=${profiles}`, `--cpu-prof-name=${suite}.cpuprofile`];
    const nodeFlags = profiles && name === 'upsertql' ? profile : [];
    if (!this.#servers.has(name))
      this.#servers.set(name, await startServer(name, { databaseUrl: databases.url, folder, nodeFlags }));
    return this.#servers.get(name);
  }

  /** Resets the database, warms up, measures, and checks what was stored. Any error is thrown. */
  async turn({ contender: name, ...given }, seconds) {
    const load = { ...DEFAULT_LOAD, ...given };
    const contender = CONTENDERS[name];
    const { databases, signal } = this.#options;
    const nextWrites = createWorkload(load, await databases.reset(load));
    if (contender.setUp) await databases.use((sql) => sql.unsafe(contender.setUp));
    const warmUp = contender.server && !this.#servers.has(contender.server) ? WARM_UP.first : WARM_UP.later;
    const server = contender.server && (await this.server(contender.server));
    const sender = contender.open({ port: server?.port, databaseUrl: databases.url, clients: load.clients });
    const ledger = new Ledger(contender.keeps);

    async function drive(duration) {
      const latencies = [];
      const start = performance.now();
      const runClient = async (_, client) => {
        do {
          signal.throwIfAborted();
          const writes = nextWrites();
          const sentAt = performance.now();
          const results = await sender.send(client, writes);
          latencies.push(performance.now() - sentAt);
          ledger.record(writes, results);
        } while (performance.now() - start < duration * 1000);
      };
      await Promise.all(Array.from({ length: load.clients }, runClient));
      const rate = (latencies.length * load.batch * 1000) / (performance.now() - start);
      return { rate, p50: median(latencies), p99: quantile(latencies, 0.99) };
    }

    try {
      await drive(Math.min(seconds * warmUp, MAX_WARM_UP_SECONDS));
      const measured = await drive(seconds);
      await databases.use((sql) => ledger.verify(sql, load.rows));
      return measured;
    } catch (cause) {
      throw new Error(`${contender.label} failed.`, { cause });
    } finally {
      await sender.close();
    }
  }

  /** Gives each entry, which is a contender and a load, a turn in every round, and adds its medians. */
  async compare(entries, { seconds, rounds }) {
    const turns = new Map(entries.map((entry) => [entry, []]));
    for (let round = 1; round <= rounds; round++) {
      for (const entry of round % 2 ? entries : entries.toReversed()) {
        const turn = await this.turn(entry, seconds);
        turns.get(entry).push(turn);
        console.error(
          `${round}/${rounds}  ${entry.title}, ${entry.contender}: ${Math.round(turn.rate)} a second`,
        );
      }
    }
    return entries.map((entry) => {
      const all = (figure) => turns.get(entry).map((turn) => turn[figure]);
      const [rate, p50, p99] = ['rate', 'p50', 'p99'].map((figure) => median(all(figure)));
      const [slowest, fastest] = [Math.min(...all('rate')), Math.max(...all('rate'))];
      return { ...entry, rate, slowest, fastest, p50, p99, turns: turns.get(entry) };
    });
  }

  async close() {
    for (const server of this.#servers.values()) await server.stop();
  }
}
