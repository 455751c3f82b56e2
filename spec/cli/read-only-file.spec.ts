import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { connect } from '../../lib/index.js';
import { expectStatus, onlyOn } from '../support/index.js';
import { failure, serve, useFolder } from './support.js';

/** Root may write anything, so the program first becomes nobody, with all that it needs loaded. */
const AS_NOBODY = `
  import { createRequire } from 'node:module';
  createRequire(process.cwd() + '/')('knex')({ client: 'sqlite3', connection: {}, useNullAsDefault: true, log: { warn() {} } });
  if (process.geteuid() === 0) process.seteuid(65534);
  export default {};`;

describe('serve --write on SQLite', () => {
  onlyOn('sqlite');
  const path = useFolder();
  const folders: string[] = [];
  before(() => {
    chmodSync(path(), 0o755);
    writeFileSync(path('nobody.mjs'), AS_NOBODY);
  });
  afterEach(() => folders.splice(0).forEach((folder) => chmodSync(folder, 0o755)));

  async function database(journal: string, fileMode: number, folderMode: number) {
    const folder = path(`${journal}-${fileMode}-${folderMode}`);
    const file = `${folder}/shop.sqlite`;
    mkdirSync(folder);
    folders.push(folder);
    const knex = connect(file);
    await knex.raw('create table kites (id integer primary key)');
    await knex.raw(`pragma journal_mode = ${journal}`);
    await knex.destroy();
    chmodSync(file, fileMode);
    chmodSync(folder, folderMode);
    return { file, args: [file, '--config', path('nobody.mjs')] };
  }

  for (const [what, journal, fileMode, folderMode] of [
    ['file', 'delete', 0o444, 0o777],
    ['file in WAL mode', 'wal', 0o444, 0o777],
    ['folder', 'delete', 0o666, 0o555],
  ] as const) {
    it(`does not start on a read-only ${what}, which serve alone reads`, async () => {
      const { args } = await database(journal, fileMode, folderMode);
      expect(await failure(['serve', ...args, '--write'])).to.include('database is read-only');
      expectStatus(await (await serve(args)).get('/kites'), 200);
    });
  }

  it('starts on a file that it may write, and leaves it as it was', async () => {
    const { file, args } = await database('delete', 0o666, 0o777);
    const before = readFileSync(file);
    await serve([...args, '--write']);
    expect(readFileSync(file).equals(before)).to.equal(true);
  });
});
