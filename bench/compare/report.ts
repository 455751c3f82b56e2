import { type Dialect, dialects } from '../harness/database.js';
import { figure, table, verdict } from '../harness/markdown.js';
import { median } from '../harness/statistics.js';
import type { Outcome, Round } from './contest.js';
import { type ContestantName, contestants } from './contestants.js';
import { type WorkloadName, workloads } from './workloads.js';

const POSTGRES_TARGET = 3;
const SCOPED_LIMIT = 1.5;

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
  const names = [...outcomes[0]![1].keys()];
  if (names.length === 0) return '';
  const tables = Object.entries(measures).map(([measure, heading]) =>
    table(
      [heading, ...names.map((name) => contestants[name].title)],
      outcomes.map(([workload, outcome]) => [
        workloads[workload].title,
        ...names.map((name) => figure(medianOf(outcome.get(name)!, measure as keyof Round))),
      ]),
    ),
  );
  const parts = [
    `### ${dialects[dialect]}\n`,
    ratios(dialect, names, outcomes),
    ...tables,
    noise(outcomes),
  ];
  return parts.filter(Boolean).join('\n');
}

function ratios(dialect: Dialect, names: ContestantName[], outcomes: Outcomes): string {
  const rivals = (['zenstack', 'hand-written', 'linkage-scoped'] as const).filter((it) =>
    names.includes(it),
  );
  if (!names.includes('linkage') || rivals.length === 0) return '';

  const rows = outcomes.map(([name, outcome]) => {
    const { title, targets, turn } = workloads[name];
    const rateOf = (contestant: ContestantName) => medianOf(outcome.get(contestant)!, 'rate');
    const cells = rivals.map((rival) => {
      const ratio = rateOf('linkage') / rateOf(rival);
      const times = `${figure(ratio)}×`;
      if (rival === 'linkage-scoped') {
        const isRead = turn(0, 0)[0]!.method === 'GET';
        return isRead
          ? `${times} (limit ${SCOPED_LIMIT}, ${verdict(ratio <= SCOPED_LIMIT)})`
          : times;
      }
      if (dialect === 'postgres' && rival !== 'zenstack') return times;
      const target = dialect === 'postgres' ? POSTGRES_TARGET : targets[rival];
      return `${times} (target ${target}, ${verdict(ratio >= target)})`;
    });
    return [title, ...cells];
  });
  return table(
    ['Linkage’s rate, over that of', ...rivals.map((it) => contestants[it].title)],
    rows,
  );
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
