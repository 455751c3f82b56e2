import { expect } from 'chai';
import { prepareDemo, demoResources } from '../../db/index.js';
import {
  dialect,
  expectError,
  expectStatus,
  onlyOn,
  resourceDocument,
  toMany,
  useApi,
  useDatabase,
} from '../support/index.js';

const pools = {
  "Knex's default pool": {},
  'a pool of 1': { pool: { min: 1, max: 1 } },
  'a pool of 8': { pool: { min: 0, max: 8 } },
};

for (const [pool, config] of Object.entries(pools)) {
  describe(`the application's own Knex, with ${pool}`, () => {
    const db = useDatabase(prepareDemo);
    const knex = db.open(config);
    const api = useApi(db, { knex, resources: demoResources });

    it('enforces foreign keys', async () => {
      expectError(await api.delete('/people/1'), 409, { code: 'has-dependents' });
      expectStatus(await api.delete('/people/12'), 204);
      expect(await db.knex('reading_lists').where({ owner_id: 12 })).to.eql([]);
      expect(await db.knex('comments').where({ author_id: 12 })).to.eql([]);
    });

    it('serves 40 writes and 40 reads at once', async () => {
      const replies = await Promise.all(
        Array.from({ length: 40 }, (_, at) => [
          api.post(
            '/articles',
            resourceDocument(
              'articles',
              undefined,
              { title: `At once ${at}` },
              { tags: toMany('tags', [1, 2]) },
            ),
          ),
          api.get('/tags/1?include=articles'),
        ]).flat(),
      );
      replies.forEach((reply, at) => expectStatus(reply, at % 2 ? 200 : 201));
      expect(await db.knex('article_tags').where('article_id', '>', 30)).to.have.length(80);
    });

    it('stays usable by the application', async () => {
      expectError(
        await api.post('/tags', resourceDocument('tags', undefined, { name: 'baking' })),
        409,
      );
      await knex.transaction((transaction) => transaction('tags').insert({ name: 'theirs' }));
      expect(await db.knex('tags').where({ name: 'theirs' })).to.have.length(1);
    });

    if (dialect === 'sqlite') {
      it('begins writes with the write lock', async () => {
        const statements = await api.statements(() => api.delete('/tags/12'));
        expect(statements.filter((sql) => /^begin/i.test(sql)).join()).to.match(
          /^begin immediate;?$/i,
        );
      });
    }
  });
}

describe('a COMMIT that fails', () => {
  onlyOn('sqlite', 'postgres');
  const db = useDatabase(async (knex) => {
    await prepareDemo(knex);
    await knex.raw(
      'create table badges (tag_id integer references tags (id) deferrable initially deferred)',
    );
    await knex('badges').insert({ tag_id: 1 });
  });
  const api = useApi(db, { knex: db.open({ pool: { min: 1, max: 1 } }), resources: demoResources });

  it('is a 409, and leaves no transaction open', async () => {
    const links = await db.knex('article_tags').where({ tag_id: 1 });
    expectError(await api.delete('/tags/1'), 409);
    expectStatus(await api.get('/tags/1'), 200);
    expectStatus(await api.patch('/tags/2', resourceDocument('tags', 2, { name: 'after' })), 200);
    expect(await db.knex('tags').whereIn('id', [1, 2]).orderBy('id').pluck('name')).to.eql([
      'gardening',
      'after',
    ]);
    expect(await db.knex('article_tags').where({ tag_id: 1 })).to.eql(links);
  });
});
