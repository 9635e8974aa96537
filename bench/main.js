// `npm run bench`. This process is the load, and PostgreSQL and each server are processes of their own.
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, InvalidArgumentError } from 'commander';
import { stopSignal } from '../dist/cli/stop-signal.js';
import { drawChart } from './chart.js';
import { CONTENDERS } from './contenders.js';
import { openDatabases } from './databases.js';
import { measureGrowth } from './growth.js';
import { installPostGraphile } from './processes.js';
import { entriesOf, measureRatios, SCENARIOS } from './ratios.js';
import { measureSoak } from './soak.js';
import { Stage } from './stage.js';
import { targetsTable } from './tables.js';

const RESULTS = fileURLToPath(new URL('results', import.meta.url));
const DOCS = fileURLToPath(new URL('../docs', import.meta.url));
const FULL = { seconds: 4, rounds: 3 };
const SUITES = { ratios: measureRatios, growth: measureGrowth, soak: measureSoak };

const listOf = (choices) => Object.keys(choices).join(', ');
const program = new Command('npm run bench --')
  .description('Measure upsertql against the alternatives, and write the figures to bench/results/.')
  .option('--scenarios <names>', `only these, with commas: ${listOf(SCENARIOS)}`, namesIn(SCENARIOS))
  .option('--contenders <names>', `only these, with commas: ${listOf(CONTENDERS)}`, namesIn(CONTENDERS))
  .option('--seconds <number>', 'the measured time of a turn', positive, FULL.seconds)
  .option('--rounds <number>', 'turns for each contender', (text) => Math.ceil(positive(text)), FULL.rounds)
  .option('--growth', 'instead of the ratios: a larger table, larger batches and longer lists')
  .option('--soak [minutes]', "instead of the ratios: the server's memory under 64 clients", positive)
  .option('--profile', "write a CPU profile of upsertql's server, which slows it")
  .parse();
const flags = program.opts();
if (flags.soak === true) flags.soak = 10;

const suites = flags.growth || flags.soak ? ['growth', 'soak'].filter((suite) => flags[suite]) : ['ratios'];
const isPartial = flags.scenarios || flags.contenders;
if (isPartial && !suites.includes('ratios'))
  program.error('--scenarios and --contenders choose among the ratios, not --growth or --soak.');
if (entriesOf(flags).length === 0) program.error('PostGraphile has no batch.');
const isFull = !isPartial && !flags.profile && flags.seconds >= FULL.seconds && flags.rounds >= FULL.rounds;
if (suites.includes('ratios') && entriesOf(flags).some(({ contender }) => contender === 'postgraphile'))
  installPostGraphile();

const signal = stopSignal();
await mkdir(RESULTS, { recursive: true });
const folder = await mkdtemp(join(RESULTS, 'scratch-'));
const cleanUps = [() => rm(folder, { recursive: true, force: true })];
try {
  const databases = await openDatabases(folder, (cleanUp) => cleanUps.unshift(cleanUp));
  for (const suite of suites) {
    const stage = new Stage({ databases, folder, signal, suite, profiles: flags.profile && RESULTS });
    const measured = await SUITES[suite](stage, flags).finally(() => stage.close());
    await publish(suite, { machine: describeMachine(databases.version), flags, ...measured });
  }
} catch (error) {
  console.error(signal.aborted ? 'Stopped.' : error);
  process.exitCode = 1;
} finally {
  for (const cleanUp of cleanUps) await cleanUp();
}

async function publish(suite, { tables, ...report }) {
  const { machine, targets } = report;
  const held = targets.filter((target) => target.holds).length;
  const verdict = targets.length > 0 && `${held} of ${targets.length} targets hold.`;
  const markdown = [machine, ...tables, targetsTable(targets), verdict].filter(Boolean).join('\n\n');
  console.log(`\n${markdown}\n`);
  await writeFile(join(RESULTS, `${suite}.md`), `${markdown}\n`);
  await writeFile(join(RESULTS, `${suite}.json`), `${JSON.stringify(report, null, 2)}\n`);
  console.error(`Wrote bench/results/${suite}.{md,json${flags.profile ? ',cpuprofile' : ''}}.`);
  if (suite !== 'ratios' || !isFull) return;
  await mkdir(DOCS, { recursive: true });
  await writeFile(join(DOCS, 'performance.svg'), drawChart(report));
  console.error('Drew docs/performance.svg.');
}

function describeMachine(postgresVersion) {
  const hardware = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB`;
  return `${hardware}, Node ${process.versions.node}, PostgreSQL ${postgresVersion} with fsync on`;
}

function namesIn(choices) {
  return (list) => {
    const names = [...new Set(list.split(','))];
    if (names.every((name) => Object.hasOwn(choices, name))) return names;
    throw new InvalidArgumentError(`Choose from ${listOf(choices)}.`);
  };
}

function positive(text) {
  if (Number.isFinite(Number(text)) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}
