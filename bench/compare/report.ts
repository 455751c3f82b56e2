import { dialects } from '../harness/database.js';
import { figure, MEGABYTE, table } from '../harness/markdown.js';
import { median, spread } from '../harness/statistics.js';
import { distinct, fastestPeer, rateOf, ratiosOf, subjectsOf, twinsOf } from './ratios.js';
import type { Contest, Result, Round, Run } from './run.js';

type Measure = (round: Round, result: Result) => number;
type RivalOf = (subject: Result, contest: Contest) => Result | undefined;

interface Ratio {
  readonly row: string;
  readonly column: string;
  readonly rival: string;
  readonly rounds: number[];
}

const details: Record<string, Measure> = {
  'p99, ms': ({ p99 }) => p99,
  'CPU per request, µs': ({ cpu, requests }) => cpu / requests,
  'peak memory, MB': ({ memory }) => memory / MEGABYTE,
  'response body, bytes': ({ bytes, requests }) => bytes / requests,
  'requests of warm-up': (_, { warmUp }) => warmUp,
};

const times = (rounds: number[]) => `${figure(median(rounds))}×`;
const percent = (share: number) => `${Math.round(100 * share)}%`;

/** Markdown. Every figure is the median of the rounds. */
export function report(run: Run, withDetails = false): string {
  const results = run.contests.flatMap((it) => it.results);
  const revisions = distinct(results.flatMap(({ commit }) => commit?.revision ?? []));
  const overCommits = revisions.map((revision) => ({
    revision,
    ratios: ratiosOver(run, (subject, contest) =>
      twinsOf(subject, contest).find(({ commit }) => commit!.revision === revision),
    ),
  }));
  const overPeers = ratiosOver(run, (_, contest) => fastestPeer(contest));
  const clients = run.connections === 1 ? 'One connection' : `${run.connections} connections`;
  const rounds = results[0]?.rounds.length ?? 0;

  return [
    `${run.machine}. ${clients}; ${rounds === 1 ? 'one round' : `medians of ${rounds} rounds`}.\n`,
    ...measureTables(run, 'requests per second', rateOf),
    reasons(run),
    ...overCommits.map(({ revision, ratios }) =>
      ratioTable(`Linkage over ${revision}`, ratios, (it) => times(it.rounds)),
    ),
    ratioTable(
      'Linkage over the fastest peer',
      overPeers,
      (it) => `${times(it.rounds)} ${it.rival}`,
    ),
    rounds > 1 &&
      noise([
        ['Rates', results.map((it) => it.rounds.map(rateOf))],
        ...overCommits.map(({ revision, ratios }): Series => [
          `Ratios to ${revision}`,
          ratios.map((it) => it.rounds),
        ]),
        ['Ratios to the fastest peer', overPeers.map((it) => it.rounds)],
      ]),
    ...Object.entries(withDetails ? details : {}).flatMap((it) => measureTables(run, ...it)),
  ]
    .filter(Boolean)
    .join('\n');
}

function measureTables({ servers, contests }: Run, heading: string, measure: Measure): string[] {
  return distinct(contests.map((it) => it.database)).map((database) => {
    const rows = contests.filter((it) => it.database === database);
    const cell = ({ results, excused }: Contest, title: string) => {
      const result = results.find((it) => it.title === title);
      if (result) return figure(median(result.rounds.map((round) => measure(round, result))));
      return excused.some((it) => it.title === title) ? '–' : '';
    };
    const columns = servers.filter((title) =>
      rows.some(({ results }) => results.some((it) => it.title === title)),
    );
    return table(
      [`${dialects[database]}, ${heading}`, ...columns],
      rows.map((row) => [row.workload, ...columns.map((title) => cell(row, title))]),
    );
  });
}

function reasons({ contests }: Run): string {
  const excused = contests.flatMap((it) => it.excused);
  const sentences = distinct(excused.map(({ title, reason }) => `${title} ${reason}.`));
  return sentences.length > 0
    ? `A dash, or a missing column, is work that a server cannot do. ${sentences.join(' ')}\n`
    : '';
}

function ratiosOver({ contests }: Run, rivalOf: RivalOf): Ratio[] {
  return contests.flatMap((contest) =>
    subjectsOf(contest).flatMap((subject) => {
      const rival = rivalOf(subject, contest);
      if (!rival) return [];
      const column = subject.title.replace('Linkage', dialects[contest.database]);
      return {
        row: contest.workload,
        column,
        rival: rival.title,
        rounds: ratiosOf(subject, rival),
      };
    }),
  );
}

function ratioTable(heading: string, ratios: Ratio[], show: (ratio: Ratio) => string): string {
  if (ratios.length === 0) return '';
  const columns = distinct(ratios.map((it) => it.column));
  const cell = (row: string, column: string) => {
    const ratio = ratios.find((it) => it.row === row && it.column === column);
    return ratio ? show(ratio) : '';
  };
  return table(
    [heading, ...columns],
    distinct(ratios.map((it) => it.row)).map((row) => [row, ...columns.map((it) => cell(row, it))]),
  );
}

/** A kind of figure, and the rounds of each figure of that kind. */
type Series = [string, number[][]];

/** How far the figures can be trusted. */
function noise(series: Series[]): string {
  const rows = series
    .filter(([, figures]) => figures.length > 0)
    .map(([name, figures]) => {
      const spreads = figures.map(spread);
      return [name, percent(median(spreads)), percent(Math.max(...spreads))];
    });
  return table(['From the lowest round to the highest', 'Typically', 'At most'], rows);
}
