import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import fc from 'fast-check';
import createKnex from 'knex';
import { loadFixtures } from '../../db/fixtures.js';
import { prepareDemo } from '../../db/index.js';
import {
  expectError,
  expectStatus,
  onlyOn,
  resourceDocument,
  Server,
  toMany,
  useApi,
  useDatabase,
} from '../support/index.js';
import { randomRead, randomWrite } from './random-requests.js';
import { demoTwin } from './twins.js';

const require = createRequire(import.meta.url);
const driver = fileURLToPath(
  new URL('../../bench/peers/node_modules/better-sqlite3', import.meta.url),
);

describe('a Knex instance on better-sqlite3', () => {
  onlyOn('sqlite');
  before('find the driver, which `npm run bench` installs', function () {
    if (!existsSync(driver)) this.skip();
  });

  const options = () => ({
    resources: demoTwin(false, { instances: 0, writes: 0 }),
    baseUrl: 'http://twin.test',
  });
  const usual = useApi(useDatabase(prepareDemo, loadFixtures), options());
  const db = useDatabase(prepareDemo, loadFixtures);
  const better = new Server(db);
  before('start the API', () => {
    class Client extends require('knex/lib/dialects/better-sqlite3') {
      _driver() {
        return require(driver);
      }
    }
    const knex = createKnex({
      client: Client as any,
      connection: { filename: db.url },
      useNullAsDefault: true,
    });
    return better.start({ ...options(), knex: db.adopt(knex) });
  });
  after('stop the API', () => better.stop());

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
});
