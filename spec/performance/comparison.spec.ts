import { expect } from 'chai';
import { chart } from '../../bench/compare/chart.js';
import { report } from '../../bench/compare/report.js';
import type { Entrant, Result, Run } from '../../bench/compare/run.js';
import { takeTurns } from '../../bench/compare/slices.js';

function result(entrant: Entrant, ...rates: number[]): Result {
  const rest = { seconds: 2, slices: 20, p99: 7, cpu: 1e6, memory: 9e7, bytes: 1e6 };
  return { ...entrant, warmUp: 100, rounds: rates.map((it) => ({ requests: 2 * it, ...rest })) };
}

const commit = (title: string, twin: string): Entrant => ({
  title,
  role: 'commit',
  commit: { revision: 'v1', twin },
});

const results = [
  result({ title: 'Linkage', role: 'subject' }, 200, 400, 900),
  result({ title: 'Linkage, FULL', role: 'subject' }, 150, 150, 150),
  result(commit('v1', 'Linkage'), 100, 100, 450),
  result(commit('v1, FULL', 'Linkage, FULL'), 50, 50, 50),
  result({ title: 'Slow', role: 'peer' }, 10, 10, 10),
  result({ title: 'Quick & <b>', role: 'peer' }, 50, 50, 50),
  result({ title: 'Bare', role: 'reference' }, 999, 999, 999),
];
const run: Run = {
  machine: 'A machine',
  connections: 16,
  servers: results.map(({ title }) => title),
  contests: [
    { database: 'sqlite', workload: 'Create', results, excused: [] },
    {
      database: 'sqlite',
      workload: 'Relate',
      results: results.slice(0, 1),
      excused: [{ title: 'Slow', reason: 'has no relationships' }],
    },
  ],
};

describe('the comparison with other servers', () => {
  const lines = report(run).split('\n');

  it('takes ratios round by round, to the commit with the same settings', () => {
    expect(lines).to.include('| Linkage over v1 | SQLite | SQLite, FULL |');
    // The medians, 400 and 100, would give 4.
    expect(lines).to.include('| Create | 2× | 3× |');
  });

  it('names the fastest peer', () => {
    expect(lines).to.include('| Create | 8× Quick & <b> | 3× Quick & <b> |');
  });

  it('shows a dash, and its reason, for what a server cannot do', () => {
    expect(lines).to.include('| Relate | 400 |  |  |  | – |  |  |');
    expect(report(run)).to.include('Slow has no relationships.');
  });

  it('says how much the rounds differ', () => {
    expect(lines).to.include('| Rates | 0% | 350% |');
    expect(lines).to.include('| Ratios to v1 | 50% | 100% |');
  });

  it('gives latency only when asked', () => {
    expect(report(run)).not.to.include('p99');
    expect(report(run, true)).to.include('| SQLite, p99, ms |');
  });

  it('draws the fastest peer, with its name as text', () => {
    expect(chart(run)).to.include('>50 Quick &#38; &#60;b&#62;<').and.not.include('Slow');
  });

  it('spreads the slices of every server over the whole round', async () => {
    let order = '';
    const runner = (name: string, seconds: number, each: number) => ({
      seconds,
      async slice() {
        order += name;
        return { seconds: each, latencies: [], bytes: 0 };
      },
    });
    await takeTurns([runner('a', 6, 1), runner('b', 6, 1), runner('S', 6, 3)]);
    expect(order).to.equal('abSababababSab');
  });
});
