import { CONTENDERS } from './contenders.js';
import { atLeast, figuresTable } from './tables.js';

const PAIR = ['upsertql', 'hand-written'];

export const SCENARIOS = {
  single: {
    title: '64 clients',
    contenders: ['idempotent', ...PAIR, 'postgraphile', 'no-database', 'sql'],
  },
  'one-client': { title: '1 client', clients: 1, contenders: PAIR },
  'one-key': { title: '64 clients on one key', oneKey: true, contenders: PAIR },
  batch: { title: '4 clients, batches of 250', clients: 4, batch: 250, contenders: [...PAIR, 'sql'] },
  tenants: { title: '64 clients over 1,000 tenants', manyTenants: true, contenders: PAIR },
};

const TARGETS = [
  { scenario: 'single', against: 'hand-written', least: 2, lowerP99: true },
  { scenario: 'single', against: 'postgraphile', least: 3.5 },
  { scenario: 'one-client', against: 'hand-written', least: 1 },
  { scenario: 'one-key', against: 'hand-written', least: 2 },
  { scenario: 'batch', against: 'hand-written', least: 1.3 },
  { scenario: 'tenants', against: 'hand-written', least: 1 },
  { scenario: 'single', contender: 'idempotent', against: 'upsertql', least: 0.7 },
];

/** Each scenario's usual contenders, or else the chosen ones. PostGraphile has no batch. */
export function entriesOf({ scenarios = Object.keys(SCENARIOS), contenders: chosen }) {
  return scenarios.flatMap((scenario) => {
    const { contenders, ...load } = SCENARIOS[scenario];
    return (chosen ?? contenders)
      .filter((contender) => !(load.batch && contender === 'postgraphile'))
      .map((contender) => ({ scenario, contender, ...load }));
  });
}

export async function measureRatios(stage, flags) {
  const figures = await stage.compare(entriesOf(flags), flags);
  const targets = TARGETS.flatMap(({ scenario, contender = 'upsertql', against, least, lowerP99 }) => {
    const [ours, theirs] = [contender, against].map((name) =>
      figures.find((figure) => figure.scenario === scenario && figure.contender === name),
    );
    if (!ours || !theirs) return [];
    const title = `${ours.title}: ${CONTENDERS[contender].label} against ${CONTENDERS[against].label}`;
    const p99 = {
      title: `${title}, p99`,
      result: `${ours.p99.toFixed(1)} ms`,
      target: `under ${theirs.p99.toFixed(1)} ms`,
      holds: ours.p99 < theirs.p99,
    };
    return [atLeast(title, ours, theirs, least), ...(lowerP99 ? [p99] : [])];
  });
  return { figures, targets, tables: [figuresTable(figures)] };
}
