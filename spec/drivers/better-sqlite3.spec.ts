import { readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { loadFixtures } from '../../db/fixtures.js';
import { prepareDemo } from '../../db/index.js';
import { connect } from '../../lib/index.js';
import { failure, linkage, Program, serve, useFolder } from '../cli/support.js';
import { randomRead, randomWrite } from '../performance/random-requests.js';
import { demoTwin } from '../performance/twins.js';
import {
  driver,
  expectError,
  expectStatus,
  onlyOn,
  resourceDocument,
  Server,
  toMany,
  useDatabase,
} from '../support/index.js';

describe('better-sqlite3', () => {
  onlyOn('sqlite');
  before('run only under `npm run test:better-sqlite3`, which installs it', function () {
    if (driver !== 'better-sqlite3') this.skip();
  });

  const options = () => ({
    resources: demoTwin(false, { instances: 0, writes: 0 }),
    baseUrl: 'http://twin.test',
  });
  const path = useFolder();
  const db = useDatabase(prepareDemo, loadFixtures);
  const [better, usual] = [new Server(db), new Server(db)];
  before('start an API on each driver', async () => {
    await better.start({ ...options(), knex: db.open() });
    const knex = db.adopt(connect(':memory:', { driver: 'sqlite3' }));
    await prepareDemo(knex);
    await usual.start({ ...options(), knex });
  });
  after('stop them', () => [better, usual].forEach((server) => server.stop()));

  it('answers random reads and writes as sqlite3 does', async () => {
    let succeeded = 0;
    for (const request of fc.sample(fc.oneof(randomRead, randomWrite), {
      seed: 12,
      numRuns: 150,
    })) {
      const [ours, theirs] = await Promise.all(
        [better, usual].map((api) => api.request(...request)),
      );
      expect([ours.status, ours.body], JSON.stringify(request)).to.eql([
        theirs.status,
        theirs.body,
      ]);
      if (ours.status < 300) succeeded++;
    }
    expect(succeeded).to.be.above(90);
  });

  it('commits a write', async () => {
    expectStatus(await better.patch('/articles/1/relationships/tags', toMany('tags', [7, 8])), 204);
    expect(await db.knex('article_tags').where('article_id', 1).pluck('tag_id')).to.have.members([
      7, 8,
    ]);
  });

  it('rolls back operations of which one breaks a constraint', async () => {
    const add = { op: 'add', ...resourceDocument('tags', undefined, { name: 'twice' }) };
    expectError(await better.operations([add, add]), 409);
    expect(await db.knex('tags').where('name', 'twice')).to.eql([]);
  });

  it('is set up by connect as sqlite3 is', async () => {
    const knex = db.adopt(connect(path('new.sqlite'), { driver, synchronous: 'NORMAL' }));
    expect(knex.client.driverName).to.equal('better-sqlite3');
    const names = ['journal_mode', 'foreign_keys', 'synchronous', 'busy_timeout'];
    const rows = await Promise.all(names.map((name) => knex.raw(`pragma ${name}`)));
    expect(rows.flatMap(([row]) => Object.values(row))).to.eql(['wal', 1, 1, 1000]);

    const reader = db.adopt(connect(db.url, { driver, readOnly: true }));
    const { code } = await reader('article_tags')
      .delete()
      .catch((error) => error);
    expect(code).to.equal('SQLITE_READONLY');
  });

  describe('on the command line', () => {
    const flag = ['--driver', 'better-sqlite3'];

    it('is what serve opens the file with', async () => {
      const config = path('config.mjs');
      writeFileSync(
        config,
        'export default ({ knex }) => (console.error(`Driver: ${knex.client.driverName}`), {})',
      );
      const server = await serve([db.url, '--write', '--config', config, ...flag]);
      expect(server.stderr).to.include('Driver: better-sqlite3');
      expectStatus(
        await server.post('/tags', resourceDocument('tags', undefined, { name: 'new' })),
        201,
      );
      expect(await db.knex('tags').where('name', 'new')).to.have.length(1);
      expect(await server.stop()).to.equal(0);
    });

    it('runs the demo', async () => {
      const demo = await new Program(['demo', ...flag]).listening();
      expectStatus(await demo.get('/articles?include=author,tags'), 200);
    });

    it('is written into what scaffold makes', async () => {
      await linkage(['scaffold', db.url, '--out', path('app'), ...flag]);
      const read = (name: string) => readFileSync(path('app', name), 'utf8');
      expect(read('server.ts')).to.include("{ create: false, driver: 'better-sqlite3' }");
      expect(JSON.parse(read('package.json')).dependencies).to.include({ 'better-sqlite3': '12' });
    });

    it('says that a file is no database', async () => {
      writeFileSync(path('notes.txt'), 'These are my notes, and they are no database.');
      expect(await failure(['serve', path('notes.txt'), ...flag])).to.include(
        'not a SQLite database',
      );
      expect(await failure(['serve', path(), ...flag])).to.include('it is not a file');
    });
  });
});
