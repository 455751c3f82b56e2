import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { connect } from '../../lib/index.js';
import { failure, useFolder } from '../cli/support.js';
import { onlyOn } from '../support/index.js';

/** Makes a program fail to load better-sqlite3, whether or not it is installed. */
const failingWith = (message: string) => `
  const Module = require('node:module');
  const load = Module._load;
  Module._load = (name, ...rest) => {
    if (name === 'better-sqlite3') throw new Error(${JSON.stringify(message)});
    return load(name, ...rest);
  };`;

describe('the choice of a SQLite driver', () => {
  onlyOn('sqlite');
  const path = useFolder();
  const flag = ['--driver', 'better-sqlite3'];
  const failureWith = (message: string, args: string[]) => {
    writeFileSync(path('preload.cjs'), failingWith(message));
    return failure([...args, ...flag], { NODE_OPTIONS: `--require "${path('preload.cjs')}"` });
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
      const missing = "Cannot find module 'better-sqlite3'\nRequire stack:";
      expect(await failureWith(missing, [...command, ':memory:'])).to.equal(
        'The database driver "better-sqlite3" is not installed. Run: npm install better-sqlite3@12',
      );
    });
  }

  it('tells a broken one from a missing one', async () => {
    expect(await failureWith("Cannot find module 'bindings'", ['demo'])).to.equal(
      `The database driver "better-sqlite3" cannot be loaded: Cannot find module 'bindings'`,
    );
  });
});
