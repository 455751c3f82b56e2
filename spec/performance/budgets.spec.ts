import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import { table } from '../../bench/harness/markdown.js';
import { checkout } from '../cli/support.js';
import { onlyOn } from '../support/index.js';

describe("the check of a benchmark's figures", () => {
  onlyOn('sqlite');

  function check(...tables: string[]) {
    const args = ['--import=tsx', 'bench/scale/budgets.ts'];
    const input = tables.join('\n');
    const { status, stdout } = spawnSync(process.execPath, args, {
      cwd: checkout,
      input,
      encoding: 'utf8',
    });
    return { status, verdicts: stdout.match(/(?<=: )[a-z ]+(?=\.$)/gm) };
  }

  const live = (watched: string, memory: string) =>
    table(
      ['SQLite, 1,000 streams', 'Writes/s alone', 'With streams', 'Peak memory'],
      [
        ['One URL', '1,200', watched, '150 MB'],
        ['1,000 URLs', '1,200', '120 (10%)', memory],
      ],
    );
  const csv = (peak: string) =>
    table(['SQLite, 1,000,000 rows', 'From', 'To'], [['CSV by id, 40 MB in 9 s', '120 MB', peak]]);

  it('passes those within the budgets', () => {
    expect(check(live('600 (50%)', '249 MB'), csv('199 MB'))).to.eql({
      status: 0,
      verdicts: ['kept', 'kept', 'kept'],
    });
  });

  it('fails each that is beyond', () => {
    expect(check(live('599 (50%)', '250 MB'), csv('1,100 MB'))).to.eql({
      status: 1,
      verdicts: ['missed', 'missed', 'missed'],
    });
  });

  it('fails if one is absent', () => {
    expect(check(csv('150 MB'))).to.eql({
      status: 1,
      verdicts: ['not measured', 'not measured', 'kept'],
    });
  });
});
