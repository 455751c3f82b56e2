import { expect } from 'chai';
import {
  expectError,
  expectStatus,
  ids,
  resourceDocument,
  toMany,
  toOne,
  useDemo,
} from '../support/index.js';

const LIST = '5a91d4c7-2e08-4b63-8f1a-c47b3e9d6025';

const namings = [
  [{}, 'readingLists', 'readingLists', 'publishedAt'],
  [{ case: 'dasherized' }, 'reading-lists', 'reading-lists', 'published-at'],
  [{ case: 'snake_case' }, 'reading_lists', 'reading_lists', 'published_at'],
  [{ types: 'singular' }, 'readingList', 'readingLists', 'publishedAt'],
  [{ case: 'dasherized', types: 'singular' }, 'reading-list', 'reading-lists', 'published-at'],
] as const;

for (const [naming, listType, lists, publishedAt] of namings) {
  describe(`naming: ${JSON.stringify(naming)}`, () => {
    const api = useDemo({ naming });
    const [articleType, personType] =
      'types' in naming ? ['article', 'person'] : ['articles', 'people'];
    const get = async (url: string) => expectStatus(await api.get(url), 200);

    it('answers on paths in all three spellings, and links in one', async () => {
      for (const spelling of ['readingLists', 'reading-lists', 'reading_lists']) {
        const { data, links } = await get(`/${spelling}/${LIST}`);
        expect([data.type, links.self]).to.eql([listType, `${api.url}/${lists}/${LIST}`]);
        expect((await get(`/${spelling}?page[size]=1`)).links.next).to.include(`/${lists}?`);
        for (const route of ['', 'relationships/']) {
          const related = await get(`/people/1/${route}${spelling}`);
          expect(ids(related.data)).to.eql([LIST]);
          expect(related.links.self).to.equal(`${api.url}/people/1/${route}${lists}`);
        }
      }
    });

    it('spells documents', async () => {
      const { type, attributes, relationships } = (await get('/articles/1')).data;
      expect([type, relationships.author.data.type]).to.eql([articleType, personType]);
      expect(attributes[publishedAt]).to.equal('2025-01-07T08:00:00.000Z');
      expect(relationships[lists].links.related).to.equal(`${api.url}/articles/1/${lists}`);
    });

    it('spells queries', async () => {
      const query = [
        `filter[${lists}.owner]=1&filter[${publishedAt}][gt]=2025-09-01`,
        `sort=-${publishedAt},${lists}.count&include=${lists}&page[${lists}][size]=1`,
        `fields[${articleType}]=${publishedAt}&fields[${listType}]=name`,
      ];
      const { data, included } = await get(`/articles?${query.join('&')}`);
      expect(ids(data)).to.eql(['28']);
      expect(data[0].attributes).to.have.keys(publishedAt);
      expect(included.map(({ type }) => type)).to.eql([listType]);
    });

    it('refuses a member in another spelling, and offers the right one', async () => {
      const { detail } = expectError(await api.get('/articles?sort=PublishedAt'), 400);
      expect(detail).to.include(`Did you mean "${publishedAt}"?`);
    });

    it('takes writes, on any spelling of the path', async () => {
      const relationships = { [lists]: toMany(listType, [LIST]), author: toOne(personType, 12) };
      const document = resourceDocument(
        articleType,
        30,
        { [publishedAt]: '2030-01-01T00:00:00Z' },
        relationships,
      );
      expectStatus(await api.patch('/articles/30', document), 200);
      const entries = () => api.db.knex('reading_list_entries').where({ article_id: 30 });
      expect(await entries()).to.have.length(1);
      const row = await api.db
        .knex('articles')
        .where({ id: 30 })
        .whereNotNull('published_at')
        .first();
      expect(row).to.include({ author_id: 12 });
      const path = '/articles/30/relationships/reading_lists';
      expectStatus(await api.delete(path, toMany(listType, [LIST])), 204);
      expect(await entries()).to.eql([]);
    });

    it('spells error pointers', async () => {
      const patch = (attributes, relationships?) =>
        api.patch('/articles/1', resourceDocument(articleType, 1, attributes, relationships));
      const pointer = `/data/attributes/${publishedAt}`;
      const { meta } = expectError(await patch({ [publishedAt]: 'soon' }), 422, { pointer });
      expect(meta.attribute).to.equal(publishedAt);
      const missing = toMany(listType, [LIST.replace('5a', '00')]);
      const { source } = expectError(await patch({}, { [lists]: missing }), 404);
      expect(source.pointer).to.include(`/data/relationships/${lists}`);
    });
  });
}
