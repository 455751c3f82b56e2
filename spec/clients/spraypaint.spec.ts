import { expect } from 'chai';
import spraypaint from 'spraypaint';
import { useDemo } from '../support/index.js';
import { rejectionOf, secondPage, storedIn, tooLong } from './support.js';

const { SpraypaintBase, attr, belongsTo, hasMany } = spraypaint as any;

function modelsAt(baseUrl: string, settings: object) {
  const Base = SpraypaintBase.extend({ static: { baseUrl, apiNamespace: '', ...settings } });
  const define = (jsonapiType: string, attrs: object) =>
    Base.extend({ static: { jsonapiType }, attrs });
  return {
    Person: define('people', { name: attr() }),
    Tag: define('tags', { name: attr() }),
    Article: define('articles', {
      title: attr(),
      publishedAt: attr(),
      createdAt: attr(),
      author: belongsTo({ type: 'people' }),
      tags: hasMany({ type: 'tags' }),
    }),
  };
}

const setUps = {
  'with snake_case on the server': [{ case: 'snake_case' }, {}],
  'with camelCase in spraypaint': [{}, { keyCase: { server: 'camel', client: 'camel' } }],
} as const;

for (const [title, [naming, settings]] of Object.entries(setUps)) {
  describe(`spraypaint, ${title}`, () => {
    const api = useDemo({ reseed: true, naming });
    const stored = storedIn(api);
    let Article, Person, Tag;
    before(() => ({ Article, Person, Tag } = modelsAt(api.url, settings)));

    const find = async (scope, id: number) => (await scope.find(id)).data;

    it('lists with a filter, a sort, a page and an include', async () => {
      const { data, meta } = await Article.where({ author: 1, views: { gt: 0 } })
        .order({ views: 'desc' })
        .page(2)
        .per(2)
        .includes('author')
        .all();
      const rows = data.map(({ id, title, author }) => ({ id, title, author: author.name }));
      expect([rows, meta.total]).to.eql([secondPage, 4]);
    });

    it('creates with a to-one, and moves it', async () => {
      const article = new Article({ title: 'New', author: await find(Person, 2) });
      expect(await article.save({ with: 'author.id' })).to.equal(true);
      expect(await stored.article(article.id)).to.include({ title: 'New', author_id: 2 });
      article.author = await find(Person, 3);
      expect(await article.save({ with: 'author' })).to.equal(true);
      expect(await stored.article(article.id)).to.include({ author_id: 3 });
    });

    it('fetches, edits and saves, and loses no link', async () => {
      const before = await stored.linksOf(1);
      const article = await find(Article.includes(['author', 'tags']), 1);
      Object.assign(article, { title: 'Edited', publishedAt: null });
      expect(await article.save()).to.equal(true);
      expect(await stored.article(1)).to.include({ title: 'Edited', published_at: null });
      expect(await stored.linksOf(1)).to.eql(before);
    });

    describe('a list of changes, which read as a replacement would drop the other members', () => {
      const changes = {
        adds: async (article) => article.tags.push(await find(Tag, 2)),
        removes: (article) => (article.tags[0].isMarkedForDisassociation = true),
        destroys: (article) => (article.tags[0].isMarkedForDestruction = true),
        'clears a to-one': (article) => (article.author.isMarkedForDisassociation = true),
      };
      for (const [verb, change] of Object.entries(changes)) {
        it(`is refused when it ${verb}`, async () => {
          const before = await stored.linksOf(1);
          const article = await find(Article.includes(['author', 'tags']), 1);
          article.title = 'Edited';
          await change(article);
          const { response } = await rejectionOf(article.save({ with: ['tags', 'author'] }));
          const { errors } = await response.json();
          expect([response.status, errors[0].code]).to.eql([403, 'linkage-delta']);
          expect(await stored.article(1)).to.include({ title: 'Tomatoes in a cold wind' });
          expect(await stored.linksOf(1)).to.eql(before);
        });
      }
    });

    it('deletes', async () => {
      expect(await (await find(Article, 30)).destroy()).to.equal(true);
      expect(await stored.article(30)).to.equal(undefined);
    });

    it('shows validation errors on their fields', async () => {
      const article = await find(Article, 1);
      Object.assign(article, { title: tooLong, publishedAt: 'soon' });
      expect(await article.save()).to.equal(false);
      expect(article.errors).to.have.keys('title', 'publishedAt');
      expect(article.errors.title.message).to.equal('must have at most 200 characters');
      expect(await stored.article(1)).to.include({ title: 'Tomatoes in a cold wind' });
    });

    it('shows a missing attribute on its field', async () => {
      const article = new Article({ publishedAt: null });
      expect(await article.save()).to.equal(false);
      expect(article.errors).to.have.keys('title');
    });
  });
}
