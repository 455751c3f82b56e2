import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { check } from '../../lib/check/index.js';
import { onlyOn, useDemo } from '../support/index.js';
import { collection, editResponse, on } from './support/behaviours.js';
import { useProxy } from './support/proxy.js';
import { failureOf } from './support/run.js';

const script = fileURLToPath(new URL('support/command.ts', import.meta.url));

function start(...args: string[]) {
  let child!: ReturnType<typeof execFile>;
  const done = new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) => {
    child = execFile(process.execPath, ['--import=tsx', script, ...args], (_, stdout, stderr) =>
      resolve({ code: child.exitCode, stdout, stderr }),
    );
  });
  return Object.assign(done, { child });
}

describe('linkage check', () => {
  onlyOn('sqlite');
  const api = useDemo();
  const proxy = useProxy(api);

  let folder: string;
  beforeEach(() => (folder = mkdtempSync(join(tmpdir(), 'linkage-check-'))));
  afterEach(() => rmSync(folder, { recursive: true }));
  function configFile(text: string) {
    writeFileSync(join(folder, 'check.json'), text);
    return join(folder, 'check.json');
  }

  it('exits with 0 despite warnings, with progress apart from the report, and flags over the file', async () => {
    proxy.behaviour = editResponse(({ headers }) => delete headers.vary);
    const config = configFile(
      '{ "resources": ["/tags"], "headers": { "authorization": "from file" } }',
    );
    const flags = ['--config', config, '--header', 'Authorization: a:b', '--format', 'json'];
    const { code, stdout, stderr } = await start(proxy.url, ...flags);
    expect(code).to.equal(0);
    expect(JSON.parse(stdout).collections).to.deep.equal([`${proxy.url}/tags`]);
    expect(stdout).to.contain('"warning"');
    expect(stderr).to.match(/^\[\d+\/\d+\] Sorting$/m);
    expect([...new Set(proxy.requests.map(({ headers }) => headers.authorization))]).to.deep.equal([
      'a:b',
    ]);
  });

  it('exits with 1 on a failure', async () => {
    proxy.behaviour = editResponse(({ headers }) => (headers['content-type'] = 'application/json'));
    const { code, stdout } = await start(proxy.url, '--resource', '/tags');
    expect(code).to.equal(1);
    expect(stdout).to.contain('FAIL  response-content-type');
  });

  it('cleans up and exits with 2 when interrupted', async () => {
    const run = start(proxy.url, '--resource', '/tags', '--write');
    proxy.behaviour = on('POST', collection, async (_, forward) => {
      if (run.child.killed) return forward();
      run.child.kill('SIGINT');
      await new Promise((resolve) =>
        run.child.stderr!.on('data', (text) => /Cleaning/.test(text) && resolve(text)),
      );
      return forward();
    });
    expect((await run).code).to.equal(2);
    expect(proxy.requests.map(({ method }) => method)).to.include('DELETE');
    expect(await api.db.knex('tags').whereLike('name', 'chk%')).to.deep.equal([]);
  });

  const mistakes: [string, () => string[], string][] = [
    ['an unknown format', () => ['--format', 'yaml'], 'Allowed choices are text, json, junit'],
    ['a header without a name', () => ['--header', 'open-sesame'], "as 'Name: value'"],
    ['a file that is not JSON', () => ['--config', configFile('open-sesame')], 'Invalid JSON'],
    [
      'a file that asks to write',
      () => ['--config', configFile('{ "write": true }')],
      'no setting "write"',
    ],
  ];
  for (const [name, flags, message] of mistakes) {
    it(`exits with 2 on ${name}`, async () => {
      const { code, stderr } = await start(proxy.url, ...flags());
      expect(code).to.equal(2);
      expect(stderr).to.contain(message).and.not.contain('open-sesame');
      expect(proxy.requests).to.deep.equal([]);
    });
  }

  it('names what is wrong with a URL or an option', async () => {
    const messageOf = async (url: string, options = {}) =>
      (await failureOf(check(url, options))).message;
    expect(await messageOf('api')).to.contain('must be a whole one');
    expect(await messageOf(`${proxy.url}?key=secret`))
      .to.contain('without a query')
      .and.not.contain('secret');
    expect(await messageOf(proxy.url, { headers: { Key: 'a\nb' } })).to.contain('The value of Key');
    expect(await messageOf(proxy.url, { headers: { accept: '*/*' } })).to.contain('leave it out');
    expect(await messageOf(proxy.url, { version: 1.1 })).to.equal(
      '"version" must be "1.0" or "1.1".',
    );
    expect(await messageOf(proxy.url, { values: { tags: { name: 'x' } } })).to.contain(
      '"values" must be',
    );
  });
});
