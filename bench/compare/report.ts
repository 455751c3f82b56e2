import { type Dialect, dialects } from '../harness/database.js';
import { figure, table } from '../harness/markdown.js';
import { median } from '../harness/statistics.js';
import type { Outcome, Round } from './contest.js';
import { type Contestant, contestants } from './contestants.js';
import { type WorkloadName, workloads } from './workloads.js';

const measures = {
  rate: 'Requests per second',
  p99: 'p99, ms',
  cpu: 'CPU per request, µs',
  memory: 'Peak memory, MB',
  size: 'Response body, bytes',
} satisfies Partial<Record<keyof Round, string>>;

type Outcomes = [WorkloadName, Outcome][];

const medianOf = (rounds: Round[], measure: keyof Round) => median(rounds.map((it) => it[measure]));

export function report(dialect: Dialect, outcomes: Outcomes): string {
  const field = [...outcomes[0]![1].keys()];
  if (field.length === 0) return '';
  const tables = Object.entries(measures).map(([measure, heading]) =>
    table(
      [heading, ...field.map((it) => it.title)],
      outcomes.map(([workload, outcome]) => [
        workloads[workload].title,
        ...field.map((it) => figure(medianOf(outcome.get(it)!, measure as keyof Round))),
      ]),
    ),
  );
  const parts = [`### ${dialects[dialect]}\n`, ratios(field, outcomes), ...tables, noise(outcomes)];
  return parts.filter(Boolean).join('\n');
}

function ratios(field: Contestant[], outcomes: Outcomes): string {
  const rivals = field.filter((it) => it.isRival);
  if (!field.includes(contestants.linkage) || rivals.length === 0) return '';

  const rows = outcomes.map(([name, outcome]) => {
    const rateOf = (contestant: Contestant) => medianOf(outcome.get(contestant)!, 'rate');
    const cells = rivals.map((rival) => `${figure(rateOf(contestants.linkage) / rateOf(rival))}×`);
    return [workloads[name].title, ...cells];
  });
  return table(['Linkage’s rate, over that of', ...rivals.map((it) => it.title)], rows);
}

/** How far the figures can be trusted. */
function noise(outcomes: Outcomes): string {
  const cells = outcomes.flatMap(([, outcome]) => [...outcome.values()]);
  const spreads = cells.map((rounds) => {
    const rates = rounds.map(({ rate }) => rate);
    return (Math.max(...rates) - Math.min(...rates)) / median(rates);
  });
  const cores = cells.map(
    (rounds) => (medianOf(rounds, 'generatorCpu') * medianOf(rounds, 'rate')) / 1e6,
  );
  const range = (shares: number[]) =>
    `${Math.round(100 * median(shares))}% (at most ${Math.round(100 * Math.max(...shares))}%)`;
  return (
    `The rounds of a cell typically differed in rate by ${range(spreads)}. ` +
    `The load generator typically took ${range(cores)} of a core.\n`
  );
}
