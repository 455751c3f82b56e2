import { expect } from 'chai';
import { useAgency } from '../link-options/support/use-agency.js';
import { expectError, expectStatus, resourceDocument, toMany, toOne } from '../support/index.js';

describe('If-None-Match on a write', () => {
  const { api, changes } = useAgency();
  const tagOf = async (url: string) => (await api.get(url)).headers.get('etag')!;
  const refused = { code: 'precondition-failed', header: 'If-None-Match' };
  const newcomer = resourceDocument('people', undefined, { name: 'Ada' });

  for (const [method, url, body] of [
    ['PATCH', '/people/4', resourceDocument('people', 4, { name: 'Ada' })],
    ['DELETE', '/people/4'],
    ['POST', '/people/1/relationships/following', toMany('people', [4])],
    ['PATCH', '/people/1/relationships/following', toMany('people', [4])],
    ['DELETE', '/people/1/relationships/following', toMany('people', [2])],
    ['PATCH', '/projects/3/relationships/lead', toOne('people', 4)],
    ['POST', '/people', newcomer],
    ['POST', '/people/1/following', newcomer],
  ] as const) {
    it(`stops ${method} ${url} with * or the current tag, and with no other`, async () => {
      const send = (tags: string) => api.request(method, url, body, { 'if-none-match': tags });
      const tag = await tagOf(url);
      for (const tags of ['*', tag, `W/${tag}`, `"other", ${tag}`]) {
        expectError(await send(tags), 412, refused);
      }
      expect(await changes()).to.eql([]);
      expect((await send(await tagOf('/people/2'))).status).to.be.within(200, 204);
      expect(await changes()).not.to.eql([]);
    });
  }

  it('does not hide a 404', async () => {
    const any = api.with({ 'if-none-match': '*' });
    expectError(await any.delete('/people/99'), 404);
    expectError(await any.post('/people/99/following', newcomer), 404);
  });

  it('is judged after If-Match', async () => {
    const send = (tag: string) =>
      api.delete('/people/4', undefined, { 'if-match': tag, 'if-none-match': '*' });
    expectError(await send('"stale"'), 412, { header: 'If-Match' });
    expectError(await send(await tagOf('/people/4')), 412, refused);
    expect(await changes()).to.eql([]);
  });

  it('holds at /operations, which has nothing to match', async () => {
    expectStatus(await api.operations([{ op: 'add', ...newcomer }], { 'if-none-match': '*' }), 200);
    expect(await changes()).to.eql(['+ Ada']);
  });
});
