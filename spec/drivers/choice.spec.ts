import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { connect } from '../../lib/index.js';
import { failure, useFolder } from '../cli/support.js';
import { onlyOn } from '../support/index.js';

/** Makes a program look for better-sqlite3 from `folder`, whether or not it is installed here. */
const lookingIn = (folder: string) => `
  const Module = require('node:module');
  const resolve = Module._resolveFilename;
  const from = { filename: ${JSON.stringify(join(folder, 'app.js'))}, paths: [${JSON.stringify(join(folder, 'node_modules'))}] };
  Module._resolveFilename = (name, parent, ...rest) =>
    resolve(name, name === 'better-sqlite3' ? from : parent, ...rest);`;

describe('the choice of a SQLite driver', () => {
  onlyOn('sqlite');
  const path = useFolder();
  const flag = ['--driver', 'better-sqlite3'];
  const failureWith = (folder: string, args: string[]) => {
    writeFileSync(path('preload.cjs'), lookingIn(path(folder)));
    return failure([...args, ...flag], { NODE_OPTIONS: `--require "${path('preload.cjs')}"` });
  };

  const install = (folder: string, source: string) => {
    const home = path(folder, 'node_modules', 'better-sqlite3');
    mkdirSync(home, { recursive: true });
    writeFileSync(join(home, 'index.js'), source);
  };

  it('is sqlite3 by default', async () => {
    const knex = connect(':memory:');
    expect(knex.client.driverName).to.equal('sqlite3');
    await knex.destroy();
  });

  it('is refused if it is unknown', async () => {
    expect(() => connect(':memory:', { driver: 'pg' as any })).to.throw(
      'The option "driver" must be sqlite3 or better-sqlite3.',
    );
    expect(await failure(['demo', '--driver', 'pg'])).to.include('sqlite3, better-sqlite3');
  });

  it('is refused beside a URL', async () => {
    expect(await failure(['serve', 'postgres://127.0.0.1/none', ...flag])).to.include(
      '--driver is for a SQLite file',
    );
  });

  for (const command of [['serve'], ['openapi'], ['demo'], ['scaffold', '--out', 'unwritten']]) {
    it(`makes ${command[0]} say how to install a missing one`, async () => {
      expect(await failureWith('missing', [...command, ':memory:'])).to.equal(
        'The database driver "better-sqlite3" is not installed. Run: npm install better-sqlite3@12',
      );
    });
  }

  it('tells a broken one from a missing one', async () => {
    install('broken', "require('bindings');");
    expect(await failureWith('broken', ['demo'])).to.equal(
      `The database driver "better-sqlite3" cannot be loaded: Cannot find module 'bindings'`,
    );
  });

  it("does not go by the words of a broken one's error", async () => {
    install('wordy', `throw new Error("Cannot find module 'better-sqlite3'");`);
    expect(await failureWith('wordy', ['demo'])).to.include('cannot be loaded');
  });
});
