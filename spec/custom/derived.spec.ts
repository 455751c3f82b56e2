import { expect } from 'chai';
import { raw, ref } from 'objection';
import { Article, asAdmin, isAdmin, scoped, useBlog } from '../access/blog.js';
import { Contract } from '../openapi/contract.js';
import { byDialect, expectError, expectStatus, ids, resourceDocument } from '../support/index.js';

const derived = {
  letters: { type: 'integer', sql: () => raw('length(name)') },
  isMine: { type: 'boolean', sql: (ctx) => raw('?? = ?', ['authorId', ctx.state.id]) },
  tagCount: { type: 'integer', sql: () => Article.relatedQuery('tags').count() },
  title: { type: 'string', sql: () => raw(`nullif(articles.name, 'Two')`) },
};

describe('derived attributes', () => {
  const { db, serve, row } = useBlog();
  const serveWith = (more = {}) => serve(scoped({ articles: { derived, ...more } }));
  const listed = async (api, url: string) => ids(expectStatus(await api.get(url), 200).data);

  it('are shown wherever their resource is', async () => {
    const api = await serveWith();
    const expected = { letters: 3, isMine: true, tagCount: 2, title: 'One' };
    const first = async (reply) => {
      const { data, included } = expectStatus(await reply, 200);
      return [included ?? data].flat()[0].attributes;
    };
    for (const url of [
      '/articles',
      '/articles/1',
      '/tags/1/articles',
      '/tags/1?include=articles',
      '/comments/1/article',
      '/people/1?include=articles&page[articles][size]=1',
    ])
      expect(await first(api.get(url)), url).to.include(expected);
    expect(await first(api.get('/articles?fields[articles]=letters'))).to.eql({ letters: 3 });
    const echo = resourceDocument('articles', 1, { ...expected, name: 'Eleven' });
    expect(await first(api.patch('/articles/1', echo))).to.include({ letters: 6 });
    expect((await row('articles', 1)).name).to.equal('Eleven');
  });

  it('are filtered and sorted by, across relationships too', async () => {
    const api = await serveWith();
    for (const [url, expected] of Object.entries({
      '/articles?filter[letters][gt]=3': [3],
      '/articles?filter[isMine]=false&sort=-letters': [3, 2],
      '/articles?filter[title][null]=true': [2],
      '/articles?filter[title][null]=false&filter[title][contains]=REE': [3],
      '/articles?filter[tagCount]=0,5&sort=-id': [3, 2],
      '/articles?sort=-title': [3, 1, 2],
      '/people?filter[articles.isMine]=true': [1],
      '/comments?sort=article.tagCount': [2, 1],
      '/tags?filter[articles.letters]=3': [1],
    }))
      expect(await listed(api, url), url).to.eql(expected.map(String));
    expectError(await api.get('/articles?filter[letters]=many'), 400);
  });

  it('page by cursor, and can be the default sort', async () => {
    const api = await serveWith({ defaultSort: '-letters' });
    for (const sort of ['', 'sort=title', 'sort=isMine,-tagCount', 'sort=-title']) {
      const walked = [];
      for (let url = `/articles?${sort}&page[size]=1&page[after]=`; url;) {
        const { data, links } = expectStatus(await api.get(url), 200);
        walked.push(...ids(data));
        url = links.next;
      }
      expect(walked, sort).to.eql(await listed(api, `/articles?${sort}`));
    }
    expect(await listed(api, '/articles')).to.eql(['3', '1', '2']);
  });

  it('have the same JSON on every database', async () => {
    const constants = {
      integer: ['9007199254740993', '9007199254740993'],
      decimal: ['12.50', 12.5],
      number: ['1.0 / 4', 0.25],
      boolean: ['1 < 2', true],
      string: ['12', '12'],
      uuid: [`'0b9c2f0e-6a4d-4e7b-9c35-0d1a7e5f2b90'`, '0b9c2f0e-6a4d-4e7b-9c35-0d1a7e5f2b90'],
      date: [`'2024-02-29'`, '2024-02-29'],
      time: [`'13:45:00'`, '13:45:00'],
      datetime: [
        byDialect({ sqlite: '', postgres: 'timestamp ', mysql: '' }) + `'2024-02-29 13:45:00.123'`,
        '2024-02-29T13:45:00.123Z',
      ],
      json: [`'{"a":[1]}'`, { a: [1] }],
    };
    const entries = Object.entries(constants);
    const api = await serveWith({
      derived: Object.fromEntries(
        entries.map(([type, [text]]) => [type, { type, sql: () => db.knex.raw(text as string) }]),
      ),
    });
    const contract = await Contract.of(api);
    const { body } = await contract.call(200, 'get', '/articles/{id}', { id: '1' });
    for (const [type, [, value]] of entries) {
      expect(body.data.attributes[type], type).to.eql(value);
      if (type !== 'json')
        expect(
          await listed(api, `/articles?filter[${type}]=${value as string}`),
          type,
        ).to.have.length(3);
    }
  });

  it('take a bare Date or null for a time, and SQL that ends in a comment', async () => {
    const at = '2024-02-29T13:45:00.000Z';
    const api = await serveWith({
      derived: {
        due: { type: 'datetime', sql: () => raw('?', new Date(at)) },
        never: { type: 'datetime', sql: () => raw('null') },
        twice: { type: 'integer', sql: () => raw('id * 2 -- doubled') },
      },
    });
    const { data } = expectStatus(await api.get(`/articles?filter[due]=${at}&sort=-twice`), 200);
    expect(ids(data)).to.eql(['3', '2', '1']);
    expect(data[0].attributes).to.include({ due: at, never: null, twice: 6 });
  });

  it('are worked out for each caller', async () => {
    const tenant = { type: 'string', sql: (ctx) => raw('?', ctx.get('x-greeting')) };
    const api = await serveWith({
      derived: { greeting: tenant, copy: { type: 'string', sql: () => ref('name') } },
      computed: { own: ({ id }) => id },
    });
    for (const greeting of ['hello', `'; drop table tags; -- ?`])
      expect(
        expectStatus(await api.get('/articles/1', { 'x-greeting': greeting }), 200).data.attributes,
      ).to.include({ greeting, copy: 'One', own: 1 });
  });

  it('obey field rules', async () => {
    const api = await serveWith({ access: { fields: { letters: { read: isAdmin } } } });
    expect(expectStatus(await api.get('/articles/1'), 200).data.attributes).to.not.have.property(
      'letters',
    );
    for (const query of ['sort=letters', 'filter[letters]=3']) {
      expectError(await api.get(`/articles?${query}`), 400);
      expectStatus(await api.get(`/articles?${query}`, asAdmin), 200);
    }
  });

  it('change the ETag, but make no write stale', async () => {
    const api = await serveWith();
    const etag = (await api.get('/articles/2')).headers.get('etag')!;
    await db.knex('taggings').insert({ articleId: 2, tagId: 1 });
    expectStatus(await api.get('/articles/2', { 'if-none-match': etag }), 200);
    expectStatus(
      await api.patch('/articles/2', resourceDocument('articles', 2, { name: 'New' }), {
        'if-match': etag,
      }),
      200,
    );
  });

  it('cost no statement, and nothing where they are not asked for', async () => {
    const api = await serveWith();
    expect(await api.statements(() => api.get('/articles?sort=tagCount'))).to.have.length(1);
    expect(
      (await api.statements(() => api.get('/articles?fields[articles]=name'))).join(),
    ).to.not.include('taggings');
  });

  it('say what is wrong with their declaration', async () => {
    const outcome = (derived: object) => serveWith({ derived }).then(() => 'started', String);
    expect(await outcome({ name: derived.letters })).to.include('"name" is taken');
    expect(await outcome({ a: { type: 'int' } }))
      .to.match(/"sql" is missing/)
      .and.match(/one of integer/);
    const api = await serveWith({
      derived: { bare: { type: 'integer', sql: () => 'length(name)' } },
    });
    expectError(await api.get('/articles'), 500);
    expect(api.errors[0].message).to.include('must return raw()');
  });
});
