import { expect } from 'chai';
import { useAgency } from '../link-options/support/use-agency.js';
import { expectError, expectStatus } from '../support/index.js';

describe('If-None-Match', () => {
  const { db, api } = useAgency();
  const tagOf = async (url: string) => (await api.get(url)).headers.get('etag')!;
  const renamePerson = () => db.knex('people').where({ id: 2 }).update({ name: 'Ada' });

  for (const [url, change] of Object.entries({
    '/people': renamePerson,
    '/people/2': renamePerson,
    '/people/1?include=following': renamePerson,
    '/people/1/following': renamePerson,
    '/projects/2/lead': renamePerson,
    '/projects/3/lead': () => db.knex('projects').where({ id: 3 }).update({ lead_id: 4 }),
    '/people/1/relationships/following': () => db.knex('follows').where({ idol: 2 }).delete(),
    '/people/1/relationships/following?include=following': renamePerson,
    '/projects/2/relationships/lead': () => db.knex('projects').update({ lead_id: null }),
  })) {
    it(`makes GET ${url} a 304 until SQL changes what it shows`, async () => {
      const tag = await tagOf(url);
      expect(tag).to.match(/^"[^"]+"$/);
      for (const method of ['GET', 'HEAD']) {
        const { status, text, headers } = await api.request(method, url, undefined, {
          'if-none-match': tag,
        });
        expect([status, text, headers.get('etag')]).to.eql([304, '', tag]);
        expect(headers.get('vary')).to.include('Accept');
      }
      await change();
      const changed = await api.get(url, { 'if-none-match': tag });
      expectStatus(changed, 200);
      expect(changed.headers.get('etag')).not.to.equal(tag);
    });
  }

  it('works at the root', async () => {
    expectStatus(await api.get('/', { 'if-none-match': await tagOf('/') }), 304);
  });

  it('takes a list, a weak tag and *', async () => {
    const tag = await tagOf('/people/1');
    for (const known of [`"other", ${tag}`, `W/${tag}`, '*']) {
      expectStatus(await api.get('/people/1', { 'if-none-match': known }), 304);
    }
  });

  it('does not take the tag of other fields for this response', async () => {
    const tag = await tagOf('/people/1?fields[people]=name');
    expectStatus(await api.get('/people/1', { 'if-none-match': tag }), 200);
  });

  it('does not hide a 404', async () => {
    expectError(await api.get('/people/99', { 'if-none-match': '*' }), 404);
  });
});
