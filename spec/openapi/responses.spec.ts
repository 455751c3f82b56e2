import { expect } from 'chai';
import { resourceDocument, type Server, toMany, useChinook, useDemo } from '../support/index.js';
import { Contract } from './contract.js';
import { Tour } from './tour.js';

describe('OpenAPI and real responses', () => {
  function holdsOnEveryRoute(server: Server, alwaysRefused: string[] = []) {
    it('describes the request and the response of every operation', async () => {
      const api = await Contract.of(server);
      await new Tour(api).everything();
      expect([...api.exercised, ...alwaysRefused]).to.have.members(api.operations);
    }).timeout(120_000);
  }

  describe('of Chinook', () => holdsOnEveryRoute(useChinook()));

  describe('of the demo', () => {
    const server = useDemo();
    let api: Contract;
    before(async () => (api = await Contract.of(server)));

    holdsOnEveryRoute(server, ['post /comments/{id}/article']);

    it('describes the errors', async () => {
      const article = (attributes: object, id = '1') =>
        resourceDocument('articles', id, attributes);
      const patch = (status: number, body: unknown, headers?: Record<string, string>) =>
        api.call(status, 'patch', '/articles/{id}', { id: '1', body, headers });
      await patch(400, {});
      await patch(409, article({}, '2'));
      await patch(412, article({}), { 'if-match': '"stale"' });
      await patch(415, article({}), { 'content-type': 'text/plain' });
      await patch(422, article({ title: null, views: 'many' }));
      await api.call(400, 'get', '/articles', { query: 'page[size]=1001' });
      await api.call(403, 'post', '/articles', { body: article({ title: 'Mine' }, '900') });
      await api.call(406, 'get', '/articles', {
        headers: { accept: 'application/vnd.api+json;v=2' },
      });
      const body = toMany('tags', [900, 901]);
      await api.call(404, 'post', '/articles/{id}/relationships/tags', { id: '1', body });
    });

    it('describes conditional reads and paged includes', async () => {
      const query = 'include=tags&page[tags][size]=1';
      const { headers } = await api.call(200, 'get', '/articles', { query });
      const unchanged = { 'if-none-match': headers.get('etag')! };
      await api.call(304, 'get', '/articles', { query, headers: unchanged });
    });

    it('lists only filters, operators and fields that the server takes', async () => {
      const samples = { 'date-time': '2024-01-01T00:00:00Z', date: '2024-01-01' };
      const [list] = await server.db.knex('reading_lists').pluck('id');
      let tried = 0;
      for (const path of ['/articles', '/profiles']) {
        for (const each of api.document.paths[path].get.parameters) {
          const { name, schema } = api.resolve(each);
          if (!/^(filter|fields)\[/.test(name)) continue;
          const operators = api.resolve(schema).properties;
          const value =
            samples[operators?.eq?.format] ??
            schema.items?.enum?.join(',') ??
            (name === 'filter[readingLists]' ? list : 1);
          const queries = Object.keys(operators ?? {}).map(
            (operator) => `${name}[${operator}]=${operator === 'null' ? true : value}`,
          );
          for (const query of operators ? queries : [`${name}=${value}`]) {
            await api.call(200, 'get', path, { query });
            tried++;
          }
        }
      }
      expect(tried).to.be.above(80);
    });

    it('is strict enough to refuse a response that is wrong', async () => {
      const { body } = await server.get('/articles/1');
      const problems = (change: object) =>
        api.problems(
          { $ref: '#/components/schemas/articles.document' },
          { data: { ...body.data, ...change } },
        );
      expect(problems({})).to.equal(undefined);
      expect(problems({ id: 1 })).to.contain('id must be string');
      expect(problems({ attributes: { title: null } })).to.contain('title must be string');
      expect(problems({ attributes: { authorId: 1 } })).to.contain('additional properties');
      expect(problems({ relationships: { tags: toMany('people', [1]) } })).to.contain('type must');
    });
  });
});
