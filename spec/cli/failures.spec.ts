import { existsSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import manifest from '../../package.json' with { type: 'json' };
import { onlyOn } from '../support/index.js';
import { failure, freePort, linkage, useFolder, PATIENCE } from './support.js';

describe('the linkage command', function () {
  this.timeout(PATIENCE);
  // Nothing here depends on the database under test, and each case starts a process.
  onlyOn('sqlite');
  const path = useFolder();

  it('has a version and help', async () => {
    expect((await linkage(['--version'])).stdout).to.equal(`${manifest.version}\n`);
    expect((await linkage(['--help'])).stdout).to.match(/serve.*scaffold.*openapi.*demo.*check/s);
  });

  it('makes no database of a mistyped path', async () => {
    expect(await failure(['serve', path('typo.sqlite'), '--write'])).to.include(
      'There is no database file',
    );
    expect(existsSync(path('typo.sqlite'))).to.equal(false);
  });

  it('tells a file that is no database from one with no tables', async () => {
    writeFileSync(path('notes.txt'), 'These are my notes, and they are no database.');
    writeFileSync(path('empty.sqlite'), '');
    expect(await failure(['serve', path('notes.txt')])).to.include('it is not a SQLite database');
    expect(await failure(['serve', path('empty.sqlite')])).to.include('no table to serve');
  });

  for (const scheme of ['postgres', 'mysql']) {
    it(`reports a refused ${scheme} connection without the password`, async () => {
      const address = `127.0.0.1:${await freePort()}`;
      expect(
        await failure(['serve'], { DATABASE_URL: `${scheme}://ada:hunter2@${address}/shop` }),
      ).to.equal(`Cannot open ${scheme}://ada:***@${address}/shop: the connection was refused.`);
    });
  }

  it('hides the password of a mistyped command line', async () => {
    for (const args of [
      ['postgres://ada:hunter2@127.0.0.1/shop'],
      ['serve', 'postgres:/ada:hunter2@127.0.0.1/shop'],
      ['serve', 'postgres://ada:hunter2/x@127.0.0.1/shop'],
    ]) {
      expect(await failure(args)).not.to.include('hunter2');
    }
  });

  // The file does not exist, so that a broken guard could not get as far as listening.
  it('refuses writes from the network unless there is a token or --insecure', async () => {
    const exposed = ['serve', path('none.sqlite'), '--write', '--host', '0.0.0.0'];
    expect(await failure(exposed)).to.include('Set --token, or pass --insecure');
    expect(await failure(exposed, { LINKAGE_TOKEN: '' })).to.include('The token must be');
    expect(await failure([...exposed, '--token', 'x'])).to.include('no database file');
    expect(await failure([...exposed, '--insecure'])).to.include('no database file');
  });

  it('names what is missing or malformed', async () => {
    expect(await failure(['serve'])).to.include('set DATABASE_URL');
    expect(await failure(['serve', 'x', '--port', '80a'])).to.include('from 0 to 65535');
    expect(await failure(['serve', 'x', '--config', path('none.js')])).to.include(
      'no configuration file',
    );
  });
});
