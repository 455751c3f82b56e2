import { expect } from 'chai';
import {
  expectError,
  expectStatus,
  ids,
  mediaType,
  resourceDocument,
  toMany,
  toOne,
  useDemo,
} from '../support/index.js';
import { storedIn, tooLong } from './support.js';

describe('what clients are in the habit of', () => {
  const api = useDemo({ reseed: true });
  const stored = storedIn(api);
  const article = (members: object) => ({ data: { type: 'articles', id: '1', ...members } });

  describe('queries', () => {
    const queries = [
      'filter[id]=1,2&include=author,tags&sort=published,-id',
      'filter%5Bid%5D=1%2C2&include=author%2Ctags&sort=published%2C-id',
      'filter[id]=1&filter[id]=2&include=author&include=tags&sort=published&sort=-id',
      'filter[id][]=1&filter[id][]=2&include[]=author&include[]=tags&sort[]=published&sort[]=-id',
      'filter[id][0]=1&filter[id][1]=2&include[0]=author&include[1]=tags&sort[0]=published&sort[1]=-id',
    ];
    for (const query of queries) {
      it(query, async () => {
        const { data, included } = expectStatus(await api.get(`/articles?${query}`), 200);
        expect([ids(data), included.length]).to.eql([['2', '1'], 5]);
      });
    }

    it('fetches many by id with no paging, and expects them all and a total', async () => {
      const query = Array.from({ length: 40 }, (_, at) => `filter%5Bid%5D%5B%5D=${at + 1}`);
      const { data, meta } = expectStatus(await api.get(`/comments?${query.join('&')}`), 200);
      expect([data.length, meta.total]).to.eql([40, 40]);
    });
  });

  describe('members that change nothing', () => {
    const links = { self: '/articles/1/relationships/tags' };
    const echoes = {
      'a read-only attribute': { attributes: { createdAt: '2025-01-06T18:01:00Z' } },
      'a read-only time with .000': { attributes: { createdAt: '2025-01-06T18:01:00.000Z' } },
      'empty attributes and meta': { attributes: {}, meta: {} },
      links: { links: { self: '/articles/1' } },
      'a relationship with only links': { relationships: { tags: { links }, author: { links } } },
      'a relationship among the attributes': { attributes: { tags: { links }, comments: {} } },
      'links among the attributes': { attributes: { links } },
    };
    for (const [title, members] of Object.entries(echoes)) {
      it(title, async () => {
        const before = [await stored.article(1), await stored.linksOf(1)];
        const { data } = expectStatus(await api.patch('/articles/1', article(members)), 200);
        expect(data.attributes.title).to.equal('Tomatoes in a cold wind');
        expect([await stored.article(1), await stored.linksOf(1)]).to.eql(before);
      });
    }
  });

  it('sends numeric ids, which must be integers and are never rounded', async () => {
    const linking = (id: number) =>
      article({ id: 1, relationships: { author: { data: { type: 'people', id } } } });
    expectStatus(await api.patch('/articles/1', linking(2)), 200);
    expectError(await api.patch('/articles/1', linking(2.5)), 400);
    const unsafe = JSON.stringify(linking(7)).replace('7', '9007199254740993');
    expect(expectError(await api.patch('/articles/1', unsafe), 404).detail).to.include('740993');
    expect(await stored.article(1)).to.include({ author_id: 2 });
  });

  it('sends id: null beside a lid, and needs the new resource back', async () => {
    const document = article({ id: null, lid: '@lid:1', attributes: { title: 'New' } });
    const { data } = expectStatus(await api.post('/articles', document), 201);
    expect(await stored.article(data.id)).to.include({ title: 'New' });
  });

  it('sends included resources, and attributes in identifiers, which are not written', async () => {
    const tag = { type: 'tags', id: '2', attributes: { name: 'renamed' } };
    const document = { ...article({ relationships: { tags: { data: [tag] } } }), included: [tag] };
    expectStatus(await api.patch('/articles/1', document), 200);
    expect(await stored.tagsOf(1)).to.eql([2]);
    expect(await api.db.knex('tags').where({ id: 2 }).first()).to.include({ name: 'baking' });
  });

  it('sends a Content-Type with no body', async () => {
    const headers = { 'content-type': mediaType };
    expectStatus(await api.get('/articles/30', headers), 200);
    expectStatus(await api.delete('/articles/30', undefined, headers), 204);
    expect(await stored.article(30)).to.equal(undefined);
  });

  it('sends the identifier with a DELETE, which must match', async () => {
    expectError(await api.delete('/articles/30', toOne('articles', 29)), 409);
    expectError(await api.delete('/articles/30', toOne('people', 30)), 409);
    expect(await stored.article(30)).to.include({ id: 30 });
    expectStatus(await api.delete('/articles/30', toOne('articles', 30)), 204);
    expect(await stored.article(30)).to.equal(undefined);
  });

  it('leaves ext unquoted, or accepts anything', async () => {
    const type = `${mediaType};ext=https://jsonapi.org/ext/atomic`;
    const removal = { op: 'remove', ref: { type: 'articles', id: '30' } };
    expectStatus(await api.operations([removal], { accept: type, 'content-type': type }), 204);
    expect(await stored.article(30)).to.equal(undefined);
    expectStatus(await api.get('/articles/1', { accept: '*/*' }), 200);
  });

  it('reads the field and the message of a 422 from its meta, and none at the top', async () => {
    const reply = await api.patch('/articles/1', article({ attributes: { title: tooLong } }));
    const { meta } = expectError(reply, 422);
    expect(meta).to.eql({ attribute: 'title', message: 'must have at most 200 characters' });
    expect(reply.body).not.to.have.property('meta');
  });

  it("finds a to-one's error by the last segment of its pointer", async () => {
    const mistakes = [toOne('articles', null), toOne('articles', 99), toMany('articles', [1])];
    for (const mistake of mistakes) {
      const document = resourceDocument('comments', 1, {}, { article: mistake });
      const { errors } = (await api.patch('/comments/1', document)).body;
      expect(errors.map(({ source }) => source.pointer)).to.eql(['/data/relationships/article']);
    }
  });

  it('marks identifiers with "method", which is never read as a replacement', async () => {
    const data = [{ type: 'tags', id: '2', method: 'update' }];
    const replies = [
      await api.patch('/articles/1', article({ relationships: { tags: { data } } })),
      await api.patch('/articles/1/relationships/tags', { data }),
      await api.operations([{ op: 'update', ...article({ relationships: { tags: { data } } }) }]),
    ];
    for (const reply of replies) {
      const { detail } = expectError(reply, 403, { code: 'linkage-delta' });
      expect(detail).to.include('would drop the other members');
    }
    expect(await stored.tagsOf(1)).to.eql([1, 10]);
  });
});
