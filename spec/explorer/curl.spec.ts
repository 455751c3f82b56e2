import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import fc from 'fast-check';
import { toCurl } from '../../lib/explorer/ui/api/curl.js';

/** The arguments that curl would get from a real shell. */
function argumentsOf(command: string): string[] {
  const script = `curl() { printf '%s\\0' "$@"; }\n${command}`;
  const env = { PATH: process.env.PATH, LINKAGE_TOKEN: 'from the shell' };
  return execFileSync('sh', ['-c', script], { encoding: 'utf8', env }).split('\0').slice(0, -1);
}

describe('the explorer’s “copy as curl”', () => {
  it('passes any text through a shell unchanged', () => {
    const unit = fc.constantFrom(
      ...`'"\`\\$(){}[]!*?;&|<>#~ \n\té@a`.split(''),
      '$(echo x)',
      '$PATH',
    );
    const text = fc.string({ unit });
    const property = fc.property(text, text, text, (path, tag, body) => {
      const url = `http://127.0.0.1/${path}`;
      const command = toCurl({ method: 'PATCH', url, headers: { 'If-Match': tag }, body });
      const expected = [
        '--globoff',
        '-X',
        'PATCH',
        url,
        '-H',
        `If-Match: ${tag}`,
        '--data-raw',
        body,
      ];
      expect(argumentsOf(command)).to.deep.equal(expected);
    });
    fc.assert(property, { seed: 7, numRuns: 40 });
  });

  it('takes the token from the environment', () => {
    const headers = { Authorization: 'Bearer secret' };
    const command = toCurl({ method: 'GET', url: 'http://127.0.0.1/', headers, body: undefined });
    expect(command).not.to.contain('secret');
    expect(argumentsOf(command).at(-1)).to.equal('Authorization: Bearer from the shell');
  });
});
