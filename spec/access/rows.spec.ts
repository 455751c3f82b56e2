import { expect } from 'chai';
import {
  expectError,
  expectStatus,
  ids,
  resourceDocument,
  toMany,
  toOne,
  useApi,
} from '../support/index.js';
import { blogOptions, scoped, useBlog } from './blog.js';
import { expectDone, expectRefused } from './expectations.js';
import { creating, creatingUnder, deleting, linking, type Routes, updating } from './routes.js';

describe('access: hidden rows', () => {
  const { db, serve, row, tagsOf } = useBlog();
  const filters = {
    either: (query, name) => query.where({ name }).orWhere('name', 'Nine'),
    idle: () => {},
  };
  const api = useApi(db, blogOptions(scoped({ articles: { filters } })));
  const get = async (path: string) => expectStatus(await api.get(path), 200);
  const listed = async (path: string) => ids((await get(path)).data).join();

  describe('in reads', () => {
    it('are left out of primary data and its total, for each caller', async () => {
      const { data, meta } = await get('/articles?page[size]=2');
      expect([ids(data), meta.total]).to.eql([['1', '2'], 3]);
      expect((await get('/articles?page[number]=5')).meta.total).to.equal(3);
      const theirs = await api.get('/articles?page[size]=2', { 'x-tenant': 'theirs' });
      expect([ids(theirs.body.data), theirs.body.meta.total]).to.eql([['9'], 1]);
    });

    it('are left out of related URLs and relationship URLs', async () => {
      for (const path of ['comments', 'tags', 'relationships/comments', 'relationships/tags']) {
        const { data, meta } = await get(`/articles/1/${path}?page[size]=5`);
        expect([ids(data), meta.total], path).to.eql([['1'], 1]);
      }
      expect(await listed('/tags/2/relationships/articles')).to.equal('');
    });

    it('make a to-one read as null, whichever row holds the key', async () => {
      for (const [owner, name] of [
        ['/articles/3', 'author'],
        ['/people/2', 'profile'],
      ]) {
        expect((await get(`${owner}/${name}`)).data).to.equal(null);
        expect((await get(`${owner}/relationships/${name}`)).data).to.equal(null);
        expect((await get(owner)).data.relationships[name].data).to.equal(null);
        expect((await get(`${owner}?include=${name}`)).included).to.eql([]);
      }
      const theirs = await api.get('/articles/9', { 'x-tenant': 'theirs' });
      expect(theirs.body.data.relationships.author.data).to.equal(null);
    });

    it('are left out of includes at any depth, and of their totals', async () => {
      const { included } = await get('/people?include=profile,articles.comments,articles.tags');
      expect(ids(included)).to.have.length(6).and.not.include('9');
      const { data } = await get('/articles/1?include=tags&page[tags][size]=1');
      expect(data.relationships.tags.meta).to.eql({ total: 1, partial: false });
    });

    it('are left out of linkage that is always shown, and of the answer to a write', async () => {
      const linked = await serve(scoped(), { linkage: 'always' });
      const rename = resourceDocument('articles', 1, { name: 'New' });
      for (const reply of [
        await linked.get('/articles/1'),
        await linked.patch('/articles/1?include=tags', rename),
      ]) {
        const { comments, tags } = expectStatus(reply, 200).data.relationships;
        expect([ids(comments.data), ids(tags.data)]).to.eql([['1'], ['1']]);
      }
    });

    for (const [path, expected] of Object.entries({
      'articles?filter[id]=1,9': '1',
      'articles?filter[or][0][name]=Nine&filter[or][1][name]=One': '1',
      'articles?filter[either]=One': '1',
      'articles?filter[idle]=x': '1,2,3',
      'articles?filter[author]=9': '',
      'articles?filter[author.id][gt]=2': '',
      'articles?filter[author][ne]=9': '1,2,3',
      'articles?filter[author][exists]=false': '3',
      'articles?filter[author.name]=Abe': '',
      'articles?filter[author.name][null]=true': '3',
      'articles?filter[tags]=9': '',
      'articles?filter[not][comments.name]=Ninth': '1,2,3',
      'articles?filter[comments.count]=1': '1,2',
      'tags?filter[articles][exists]=true': '1',
      'people?filter[articles.either]=none': '',
      'people?filter[articles.tags.name]=green': '',
      'articles?sort=author.name': '1,2,3',
      'articles?sort=-author.id': '2,1,3',
      'people?sort=-articles.count': '1,2',
      'people?sort=-profile.name': '1,2',
    })) {
      it(`do not count in ${path}`, async () => {
        expect(await listed(`/${path}`)).to.equal(expected);
      });
    }

    it('give no value to a cursor', async () => {
      const { data, links } = await get('/articles?sort=author.name&page[before]=&page[size]=1');
      const cursor = new URL(links.prev).searchParams.get('page[before]')!;
      expect(ids(data)).to.eql(['3']);
      expect(Buffer.from(cursor.split('.')[0], 'base64url').toString()).to.equal('[null,3]');
    });

    it('have no part in ETags or preconditions', async () => {
      const paths = [
        '/articles',
        '/articles/1?include=tags,comments',
        '/articles/3',
        '/articles/1/relationships/tags',
        '/articles/1/relationships/comments?page[size]=1',
        '/articles/3/relationships/author',
      ];
      const tags = () =>
        Promise.all(paths.map(async (path) => (await api.get(path)).headers.get('etag')!));
      const before = await tags();
      await db.knex('taggings').where({ tagId: 9 }).delete();
      await db.knex('comments').where({ id: 9 }).delete();
      await db.knex('people').where({ id: 9 }).delete();
      expect(await tags()).to.eql(before);
      expectStatus(await api.patch(paths[3], toMany('tags', []), { 'if-match': before[3] }), 204);
    });
  });

  it('cannot be told from missing ones', async () => {
    const reads = ['', '/author', '/tags', '/relationships/author', '/relationships/comments'];
    const routes: Routes = [
      ...reads.map((path): Routes[0] => [path, (client) => client.get(`/articles/9${path}`)]),
      ['If-None-Match', (client) => client.get('/articles/9', { 'if-none-match': '*' })],
      ['If-Match', (client) => client.delete('/articles/9', undefined, { 'if-match': '"x"' })],
      ...updating('articles', 9, { name: 'Mine' }),
      ...deleting('articles', 9),
      ...linking('DELETE', 'articles/9/tags', toMany('tags', [2])),
      ...creatingUnder('/articles/9/comments', 'comments'),
    ];
    const links = [
      ...linking('POST', 'tags/2/articles', toMany('articles', [9])),
      ...linking('PATCH', 'people/2/articles', toMany('articles', [2, 9])),
      ...linking('PATCH', 'comments/1/article', toOne('articles', 9)),
      ...creating('comments', { tenant: 'ours' }, { article: toOne('articles', 9) }),
    ];
    const answers = async () =>
      [
        ...(await expectRefused(api, routes, 404, 'resource-not-found')),
        ...(await expectRefused(api, links, 404, 'related-not-found')),
      ].map(({ text }) => text);

    const whileHidden = await answers();
    await db.knex('taggings').where({ articleId: 9 }).delete();
    await db.knex('articles').where({ id: 9 }).delete();
    expect(whileHidden).to.eql(await answers());
  });

  describe('in writes', () => {
    it('stay members through a replacement or a removal', async () => {
      const tags = [
        ...linking('PATCH', 'articles/1/tags', toMany('tags', [])),
        ...linking('DELETE', 'articles/1/tags', toMany('tags', [1, 9])),
      ];
      await expectDone(api, tags, async () => expect(await tagsOf(1)).to.eql([9]));
      const comments = [
        ...linking('PATCH', 'articles/1/comments', toMany('comments', [])),
        ...linking('DELETE', 'articles/1/comments', toMany('comments', [1, 9])),
      ];
      await expectDone(api, comments, async () =>
        expect(await db.knex('comments').where({ articleId: 1 }).pluck('id')).to.eql([9]),
      );
    });

    it('outlive a replacement of owned children', async () => {
      const owning = await serve(
        scoped({ articles: { relationships: { comments: { owned: true } } } }),
      );
      const path = '/articles/1/relationships/comments';
      expectStatus(await owning.patch(path, toMany('comments', [])), 204);
      expect(await db.knex('comments').orderBy('id').pluck('id')).to.eql([2, 9]);
    });

    it('keep their place when the others are reordered', async () => {
      const ordered = await serve(
        scoped({ articles: { relationships: { tags: { orderBy: 'position' } } } }),
      );
      const path = '/articles/1/relationships/tags';
      expectStatus(await ordered.patch(path, toMany('tags', [2, 1])), 204);
      const taggings = db.knex('taggings').where({ articleId: 1 }).orderBy('position');
      expect(await taggings.pluck('tagId')).to.eql([2, 9, 1]);
    });

    it('are not cleared by an echo of their null', async () => {
      const routes = [
        ...linking('PATCH', 'articles/3/author', toOne('people', null)),
        ...linking('PATCH', 'people/2/profile', toOne('profiles', null)),
      ];
      await expectDone(api, routes, async () => {
        expect((await row('articles', 3)).authorId).to.equal(9);
        expect((await row('profiles', 9)).personId).to.equal(2);
      });
    });

    it('give up a visible child whose key is set anew', async () => {
      const routes = [
        ...linking('PATCH', 'articles/3/author', toOne('people', 1)),
        ...linking('POST', 'people/1/articles', toMany('articles', [3])),
      ];
      await expectDone(api, routes, async () =>
        expect((await row('articles', 3)).authorId).to.equal(1),
      );
    });

    it('are neither displaced from a one-to-one nor named', async () => {
      const routes = [
        ...linking('PATCH', 'people/2/profile', toOne('profiles', 2)),
        ...linking('PATCH', 'profiles/2/person', toOne('people', 2)),
        ...creating('profiles', { tenant: 'ours' }, { person: toOne('people', 2) }),
        ...creatingUnder('/people/2/profile', 'profiles', { tenant: 'ours' }),
      ];
      for (const { text } of await expectRefused(api, routes)) expect(text).to.not.include('9');
    });

    it('are not named by a conflict', async () => {
      const pinned = await serve(
        scoped({ people: { relationships: { articles: { reassign: false } } } }),
      );
      const reply = await pinned.post('/people/1/relationships/articles', toMany('articles', [3]));
      expect(expectError(reply, 409, { code: 'already-linked' }).detail).to.not.include('9');
    });

    it('die with the parent that owns them, if their delete rule agrees', async () => {
      const articles = { relationships: { comments: { owned: true } } };
      const access = { delete: ({ record }) => record.tenant === 'ours' };
      const guarded = await serve(scoped({ articles, comments: { access } }));
      for (const { text } of await expectRefused(guarded, deleting('articles', 1))) {
        expect(text).to.not.match(/9|comments/);
      }
      expectStatus(await (await serve(scoped({ articles }))).delete('/articles/1'), 204);
      expect(await db.knex('comments').pluck('id')).to.eql([2]);
    });
  });
});
