import { expect } from 'chai';
import { formatReport } from '../../lib/check/index.js';
import { onlyOn, useDemo } from '../support/index.js';
import { faults } from './support/faults.js';
import { useProxy } from './support/proxy.js';
import { allChecks, complaints, resultIn, runChecks, untilBroken } from './support/run.js';

describe('a fault in the server', () => {
  // The subject is the suite, for which one database is as good as another.
  onlyOn('sqlite');
  const proxy = useProxy(useDemo({ reseed: true }));
  const options = { write: true, resources: ['/articles', '/tags', '/people'] };

  it('is there for every check', () => {
    expect([...new Set(faults.map(([, id]) => id))]).to.have.members(allChecks.map(({ id }) => id));
  });

  it('does not come from the proxy itself', async function () {
    this.timeout(600_000);
    const ids = allChecks.map(({ id }) => id);
    expect(complaints(await runChecks(ids, proxy.url, options))).to.equal('');
  });

  for (const [name, id, behaviour, provokedBy = id] of faults) {
    it(`is caught by ${id}: ${name}`, async () => {
      proxy.behaviour = behaviour;
      const report = await runChecks([id, provokedBy], proxy.url, options, untilBroken(id));
      const { status, level, problems } = resultIn(report, id);
      expect(status, formatReport(report)).to.equal(level === 'MUST' ? 'failed' : 'warning');
      // A fault that throws would only drop the connection, which fails any check.
      expect(problems.map(({ expected }) => expected)).not.to.include('an answer');
    });
  }
});
