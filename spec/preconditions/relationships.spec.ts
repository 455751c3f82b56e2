import { expect } from 'chai';
import { resources } from '../link-options/support/agency.js';
import { useAgency } from '../link-options/support/use-agency.js';
import { expectError, expectStatus, toMany, toOne, withApi } from '../support/index.js';

const stale = { code: 'precondition-failed', header: 'If-Match' };
const members = '/projects/1/relationships/members';

describe('If-Match on a relationship', () => {
  const { db, api, changes } = useAgency();
  const tagOf = async (url: string) => (await api.get(url)).headers.get('etag')!;
  const addMember = (tag: string) => api.post(members, toMany('people', [4]), { 'if-match': tag });

  for (const [method, url, linkage] of [
    ['POST', members, toMany('people', [4])],
    ['PATCH', members, toMany('people', [1, 2, 3])],
    ['DELETE', members, toMany('people', [3])],
    ['POST', '/projects/1/relationships/tasks', toMany('tasks', [4])],
    ['DELETE', '/tasks/1/relationships/steps', toMany('steps', [1])],
    ['PATCH', '/projects/1/relationships/lead', toOne('people', 2)],
    ['PATCH', '/people/1/relationships/led', toOne('projects', null)],
    ['PATCH', '/tasks/5/relationships/reviewer', toOne('people', 1)],
  ] as const) {
    it(`guards ${method} ${url}, which answers with the new tag`, async () => {
      const send = (tag) => api.request(method, url, linkage, { 'if-match': tag });
      expectError(await send('"old"'), 412, stale);
      expect(await changes()).to.eql([]);
      const tag = await tagOf(url);
      const reply = await send(tag);
      expectStatus(reply, 204);
      expect(await changes()).not.to.eql([]);
      expectError(await send(tag), 412, stale);
      expectStatus(await send(reply.headers.get('etag')), 204);
    });
  }

  it('is given a tag by any PATCH, but by POST and DELETE only if they bring one', async () => {
    const replaced = await api.patch(members, toMany('people', [1]));
    const added = await addMember(replaced.headers.get('etag')!);
    expectStatus(added, 204);
    const removal = toMany('people', [4]);
    expect((await api.delete(members, removal)).headers.get('etag')).to.equal(null);
    const starred = await api.delete(members, removal, { 'if-match': '*' });
    expect(starred.headers.get('etag')).to.equal(replaced.headers.get('etag'));
  });

  const membership = () => db.knex('memberships').where({ project: 1, person: 3 });
  for (const [name, change] of Object.entries({
    'the other side leaves': () =>
      api.delete('/people/3/relationships/projects', toMany('projects', [1])),
    'a member is deleted': () => api.delete('/people/3'),
    'SQL removes a member': () => membership().delete(),
    'SQL changes the order': () => membership().update({ position: 9 }),
    'SQL changes a join attribute': () => membership().update({ role: 'clerk' }),
  })) {
    it(`goes stale when ${name}, even past the page that was read`, async () => {
      const tags = [await tagOf(members), await tagOf(`${members}?page[size]=1`)];
      await change();
      for (const tag of tags) expectError(await addMember(tag), 412, stale);
      expect(await db.knex('memberships').where({ person: 4 })).to.eql([]);
    });
  }

  for (const query of [
    'page[size]=1',
    'include=members.badge',
    'sort=-name',
    'filter[name]=people1',
  ]) {
    it(`takes the tag of a GET with ${query}`, async () => {
      expectStatus(await addMember(await tagOf(`${members}?${query}`)), 204);
    });
  }

  it('takes the tag of a relationship too large for one page', () =>
    withApi(db, { resources, limits: { identifiers: 2 } }, async (server) => {
      const { body, headers } = await server.get(members);
      expect(body.data).to.have.length(2);
      const reply = await server.post(members, toMany('people', [4]), {
        'if-match': headers.get('etag')!,
      });
      expectStatus(reply, 204);
    }));

  it('stays fresh when only attributes, positions or other relationships change', async () => {
    const tag = await tagOf(members);
    await db.knex('people').where({ id: 2 }).update({ name: 'Ada' });
    await db.knex('projects').where({ id: 1 }).update({ name: 'Moon', lead_id: null });
    await db.knex('memberships').increment('position', 10);
    expectStatus(await addMember(tag), 204);
  });

  it('refuses the tag of another relationship with the same members', async () => {
    const url = '/people/4/relationships/following';
    for (const other of [
      '/people/2/relationships/following',
      '/people/4/relationships/followers',
    ]) {
      expectError(
        await api.patch(url, toMany('people', [1]), { 'if-match': await tagOf(other) }),
        412,
      );
    }
  });

  it("takes the resource's tag only if its GET showed the relationship", async () => {
    expectError(await addMember(await tagOf('/projects/1')), 412, stale);
    const tag = await tagOf('/projects/1?include=members');
    expectStatus(await addMember(tag), 204);
    expectError(await addMember(tag), 412, stale);
  });
});
