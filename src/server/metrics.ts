import { Counter, collectDefaultMetrics, Histogram, Registry } from 'prom-client';
import type { Observer } from '../engine/requests.ts';

export interface Metrics {
  readonly registry: Registry;
  readonly observer: Observer;
  onResponse(route: string, status: number, seconds: number): void;
}

export function createMetrics(): Metrics {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });
  const counter = (name: string, help: string, labelNames: string[]): Counter =>
    new Counter({ name, help, labelNames, registers });

  const upserts = counter('upsertql_upserts_total', 'Upserts that were answered with an outcome.', [
    'resource',
    'outcome',
  ]);
  const refusals = counter('upsertql_refusals_total', 'Writes and items that were refused.', [
    'resource',
    'code',
  ]);
  const retries = counter('upsertql_retries_total', 'Transactions that were run again.', ['reason']);
  const rows = new Histogram({
    name: 'upsertql_transaction_rows',
    help: 'Rows written by each committed transaction.',
    buckets: [0, 1, 4, 16, 64, 256, 1024, 4096],
    registers,
  });
  const latency = new Histogram({
    name: 'upsertql_request_seconds',
    help: 'Time from the start of a request to the start of its response.',
    labelNames: ['route', 'status'],
    buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10],
    registers,
  });

  return {
    registry,
    observer: {
      onOutcome: ({ name }, outcome, count) => upserts.inc({ resource: name, outcome }, count),
      onRefusal: ({ name }, code) => refusals.inc({ resource: name, code }),
      onRetry: (reason) => retries.inc({ reason }),
      onCommit: (count) => rows.observe(count),
    },
    onResponse: (route, status, seconds) => latency.observe({ route, status }, seconds),
  };
}
