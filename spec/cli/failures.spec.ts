import { existsSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { openDatabase } from '../../lib/cli/database.js';
import { checkExposure } from '../../lib/cli/server/exposure.js';
import manifest from '../../package.json' with { type: 'json' };
import { onlyOn } from '../support/index.js';
import { freePort } from './free-port.js';
import { failure, linkage, useFolder, PATIENCE } from './support.js';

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

  it('tells of a database with no tables', async () => {
    writeFileSync(path('empty.sqlite'), '');
    expect(await failure(['serve', path('empty.sqlite')])).to.match(/no table to serve.*--schema/);
  });

  it('hides the password of a mistyped command line', async () => {
    const lines = await Promise.all([
      failure(['postgres://ada:hunter2@127.0.0.1/shop']),
      failure(['serve', 'postgres:/ada:hunter2@127.0.0.1/shop']),
    ]);
    for (const line of lines) expect(line).to.include('ada:***@');
  });

  it('names a malformed flag', async () => {
    expect(await failure(['serve', 'x', '--port', '80a'])).to.include('from 0 to 65535');
  });

  it('refuses writes from the network unless there is a token or --insecure', async () => {
    // The file does not exist, so that a broken guard could not get as far as listening.
    const exposed = ['serve', path('none.sqlite'), '--write', '--host', '0.0.0.0'];
    expect(await failure(exposed)).to.include('Set --token, or pass --insecure');

    const check =
      (flags, writable = true) =>
      () =>
        checkExposure({ port: 0, host: '::', ...flags }, writable);
    expect(check({})).to.throw('--token');
    expect(check({ token: '' })).to.throw('The token must be');
    for (const flags of [{ token: 'x' }, { insecure: true }, { host: '::1' }]) check(flags)();
    check({}, false)();
  });

  describe('when it cannot open the database', () => {
    const reason = (target: string) => openDatabase(target, {}).catch((error) => error.message);

    it('says that a file is no database', async () => {
      writeFileSync(path('notes.txt'), 'These are my notes, and they are no database.');
      expect(await reason(path('notes.txt'))).to.include('it is not a SQLite database');
      expect(await reason(path())).to.include('it is not a file');
    });

    for (const scheme of ['postgres', 'mysql']) {
      it(`reports a refused ${scheme} connection without the password`, async () => {
        const address = `127.0.0.1:${await freePort()}`;
        expect(await reason(`${scheme}://ada:hunter2@${address}/shop?password=hunter2`)).to.equal(
          `Cannot open ${scheme}://ada:***@${address}/shop?password=***: the connection was refused.`,
        );
      });
    }

    it('refuses a URL whose password would be taken for something else', async () => {
      expect(await reason('postgres://ada:hunter2/x@127.0.0.1/shop')).to.match(
        /^The database URL is malformed/,
      );
    });
  });
});
