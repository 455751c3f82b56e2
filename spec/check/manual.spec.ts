import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { useSharedData } from '../support/shared-data.js';
import { allChecks } from './support/run.js';

describe('docs/conformance.md', () => {
  const manual = readFileSync(new URL('../../docs/conformance.md', import.meta.url), 'utf8');

  it('lists every check with its level and rule', () => {
    const rows = allChecks.map(
      ({ id, level = 'MUST', version, rule }) =>
        `| \`${id}\` | ${level}${version ? `, ${version}` : ''} | ${rule} |`,
    );
    expect(rows.filter((row) => !manual.includes(row))).to.deep.equal([]);
  });

  describe("beside the JSON:API project's list of statements", () => {
    const file = useSharedData('jsonapi/normative-statements-1.1.json');

    it('accounts for every one that is not a MAY', () => {
      const statements = JSON.parse(readFileSync(file, 'utf8')).included;
      const ids = statements
        .filter(({ attributes }) => attributes.level !== 'MAY')
        .map(({ id }) => id);
      expect(ids.length).to.be.above(100);
      expect(ids.filter((id) => !manual.includes(`\`${id}\``))).to.deep.equal([]);
    });
  });
});
