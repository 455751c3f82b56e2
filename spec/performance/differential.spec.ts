import { expect } from 'chai';
import fc from 'fast-check';
import { prepareDemo } from '../../db/index.js';
import {
  expectStatus,
  onlyOn,
  seedDemo,
  type Server,
  useApi,
  useDatabase,
} from '../support/index.js';
import { type RandomRequest, randomRead, randomWrite, smallWrite } from './random-requests.js';
import { demoTwin } from './twins.js';

const SEED = 9;
const tables = {
  people: ['id'],
  profiles: ['id'],
  articles: ['id'],
  comments: ['id'],
  tags: ['id'],
  follows: ['follower_id', 'followed_id'],
  article_tags: ['article_id', 'tag_id'],
  reading_lists: ['id'],
  reading_list_entries: ['reading_list_id', 'article_id'],
  bookmarks: ['id'],
};

function useTwin(hasHooks: boolean) {
  const tally = { instances: 0, writes: 0 };
  const db = useDatabase(prepareDemo, seedDemo);
  const api = useApi(db, { resources: demoTwin(hasHooks, tally), baseUrl: 'http://twin.test' });
  beforeEach(() => void Object.assign(tally, { instances: 0, writes: 0 }));
  return Object.assign(api, { tally });
}

async function contents({ db }: Server) {
  const rows = {};
  for (const [table, key] of Object.entries(tables)) {
    rows[table] = (await db.knex(table).orderBy(key)).map((row) => ({ ...row, created_at: null }));
  }
  return rows;
}

describe('the fast path and the general path', () => {
  const [fast, general] = [useTwin(false), useTwin(true)];

  /** Returns whether the request succeeded. */
  async function expectSameReply(request: RandomRequest) {
    const [ours, theirs] = await Promise.all(
      [fast, general].map(async (api) => {
        const { status, headers, body, text } = await api.request(...request);
        return { status, body, text, tag: headers.get('etag'), location: headers.get('location') };
      }),
    );
    expect(ours, JSON.stringify(request)).to.deep.equal(theirs);
    expect(ours.status, JSON.stringify(request)).to.be.below(500);
    return ours.status < 300;
  }

  it('are two paths: only a model with hooks is instantiated for a read', async () => {
    for (const api of [fast, general])
      expectStatus(await api.get('/articles?include=author,tags'), 200);
    expect(fast.tally.instances).to.equal(0);
    expect(general.tally.instances).to.be.at.least(25);
  });

  it('give the same bytes for random reads', async () => {
    let succeeded = 0;
    for (const request of fc.sample(randomRead, { seed: SEED, numRuns: 120 })) {
      if (await expectSameReply(request)) succeeded++;
    }
    expect(succeeded).to.be.above(90);
  });

  /** Returns how many succeeded, and how many the fast path did in one statement. */
  async function expectSameWrites(writes: fc.Arbitrary<RandomRequest>, numRuns: number) {
    let [succeeded, inOneStatement] = [0, 0];
    for (const [write, read] of fc.sample(fc.tuple(writes, randomRead), { seed: SEED, numRuns })) {
      const statements = await fast.statements(async () => {
        if (await expectSameReply(write)) succeeded++;
      });
      if (statements.length === 1) inOneStatement++;
      const [ours, theirs] = await Promise.all([fast, general].map(contents));
      expect(ours, JSON.stringify(write)).to.deep.equal(theirs);
      await expectSameReply(read);
    }
    return { succeeded, inOneStatement };
  }

  it('give the same bytes, and store the same rows, for random writes', async () => {
    expect((await expectSameWrites(randomWrite, 100)).succeeded).to.be.above(50);
    expect(general.tally.writes).to.be.above(30);
  });

  describe('where a write can be one statement', () => {
    onlyOn('sqlite', 'postgres');

    it('do so too', async () => {
      expect((await expectSameWrites(smallWrite, 40)).inOneStatement).to.be.above(10);
    });
  });
});
