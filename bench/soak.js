import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { mean, median, slope } from './statistics.js';
import { figuresTable, table, whole } from './tables.js';

const MOST_MB = 250;
/** Flat means that the fitted line rises by less than this share of the mean, once the heap has settled. */
const MOST_RISE = 0.1;
const SETTLING_SHARE = 0.2;
const PARTS = 10;

export async function measureSoak(stage, { soak: minutes }) {
  await stage.databases.reset({ rows: 100_000 });
  const { pid } = await stage.server('upsertql');
  const entry = { title: `64 clients for ${minutes} min`, contender: 'upsertql' };
  const [figures, samples] = await Promise.all([
    stage.compare([entry], { seconds: minutes * 60, rounds: 1 }),
    sampleMemory(pid, minutes),
  ]);

  const peak = Math.max(...samples.map(([, mb]) => mb));
  const settled = samples.filter(([minute]) => minute >= minutes * SETTLING_SHARE);
  const trend = slope(settled);
  const mostTrend = (MOST_RISE * mean(settled.map(([, mb]) => mb))) / (minutes * (1 - SETTLING_SHARE));
  const targets = [
    { title: 'Peak RSS', result: `${whole(peak)} MB`, target: `under ${MOST_MB} MB`, holds: peak < MOST_MB },
    {
      title: 'Trend of RSS, after the first fifth',
      result: `${trend.toFixed(2)} MB a minute`,
      target: `under ${mostTrend.toFixed(2)} MB a minute`,
      holds: trend < mostTrend,
    },
  ];
  const parts = Array.from({ length: PARTS }, (_, part) => {
    const within = samples.slice((part * samples.length) / PARTS, ((part + 1) * samples.length) / PARTS);
    const sizes = within.map(([, mb]) => mb);
    return [within.at(-1)[0].toFixed(1), whole(median(sizes)), whole(Math.max(...sizes))];
  });
  const memoryTable = table(['Until minute', 'Median RSS, MB', 'Peak RSS, MB'], parts);
  return { figures, samples, targets, tables: [figuresTable(figures), memoryTable] };
}

/** `[minute, MB]`, about once a second. Its timer keeps no process alive, should the load fail. */
async function sampleMemory(pid, minutes) {
  const count = Math.max(PARTS, Math.round(minutes * 60));
  const start = performance.now();
  const samples = [];
  while (samples.length < count) {
    const due = start + ((samples.length + 1) * minutes * 60_000) / count;
    await sleep(Math.max(0, due - performance.now()), undefined, { ref: false });
    const { stdout } = await promisify(execFile)('ps', ['-o', 'rss=', '-p', String(pid)]);
    samples.push([(performance.now() - start) / 60_000, (Number(stdout) * 1024) / 1e6]);
  }
  return samples;
}
