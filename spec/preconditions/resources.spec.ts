import { expect } from 'chai';
import { useAgency } from '../link-options/support/use-agency.js';
import { expectError, expectStatus, resourceDocument, toMany } from '../support/index.js';

const stale = { code: 'precondition-failed', header: 'If-Match' };

describe('If-Match on a resource', () => {
  const { db, api, changes } = useAgency();
  const tagOf = async (url: string) => (await api.get(url)).headers.get('etag')!;
  const update = (tag: string, name = 'Moon', relationships?: object, query = '') =>
    api.patch(`/projects/1${query}`, resourceDocument('projects', 1, { name }, relationships), {
      'if-match': tag,
    });

  it('lets a PATCH through once, and answers with the tag for the next', async () => {
    const tag = await tagOf('/projects/1');
    const reply = await update(tag);
    expectStatus(reply, 200);
    expect(reply.headers.get('etag')).to.equal(await tagOf('/projects/1'));
    expectError(await update(tag, 'Mars', { members: toMany('people', []) }), 412, stale);
    expect(await db.knex('projects').where({ id: 1 }).pluck('name')).to.eql(['Moon']);
    expect(await db.knex('memberships').where({ project: 1 })).to.have.length(3);
    expectStatus(await update(reply.headers.get('etag')!, 'Mars'), 200);
  });

  it('guards a DELETE, and takes the tag that a POST gave', async () => {
    const { headers } = await api.post(
      '/people',
      resourceDocument('people', undefined, { name: 'Ada' }),
    );
    const remove = (tag) => api.delete(headers.get('location')!, undefined, { 'if-match': tag });
    expectError(await remove(await tagOf('/people/4')), 412, stale);
    expect(await changes()).to.eql(['+ Ada']);
    expectStatus(await remove(headers.get('etag')), 204);
    expect(await changes()).to.eql([]);
  });

  for (const url of [
    '/projects/1?fields[projects]=',
    '/projects/1?fields[projects]=lead',
    '/projects/1?include=members.badge,tasks,funder',
    '/projects/1?include=tasks&page[tasks][size]=1',
    '/tasks/1/project',
  ]) {
    it(`takes the tag of GET ${url}, which also goes stale`, async () => {
      const tag = await tagOf(url);
      expectStatus(await update(tag), 200);
      expectError(await update(tag, 'Mars'), 412, stale);
    });
  }

  it('takes the tag of a PATCH that had include and fields', async () => {
    const reply = await update('*', 'Moon', {}, '?include=lead&fields[projects]=lead');
    expectStatus(await update(reply.headers.get('etag')!, 'Mars'), 200);
  });

  for (const [name, change] of Object.entries({
    'an attribute': () => db.knex('projects').where({ id: 1 }).update({ name: 'Sun' }),
    'its own foreign key': () => db.knex('projects').where({ id: 1 }).update({ lead_id: 4 }),
    'a to-one that is stored elsewhere': () => db.knex('grants').where({ project: 1 }).delete(),
  })) {
    it(`goes stale when SQL changes ${name}`, async () => {
      const tag = await tagOf('/projects/1');
      await change();
      expectError(await update(tag), 412, stale);
    });
  }

  it('stays fresh when an included resource or a to-many that it leaves alone changes', async () => {
    const tag = await tagOf('/projects/1?include=members');
    await db.knex('people').where({ id: 2 }).update({ name: 'Ada' });
    await db.knex('memberships').where({ person: 3 }).delete();
    expectStatus(await update(tag), 200);
  });

  it('covers a to-many that the GET showed and the PATCH replaces', async () => {
    const tag = await tagOf('/projects/1?include=members');
    await api.post('/people/4/relationships/projects', toMany('projects', [1]));
    const members = toMany('people', [2, 3]);
    expectError(await update(tag, 'Moon', { members }), 412, stale);
    expect(await changes()).to.eql(['+ projects1.members[3] people4']);
    expectStatus(
      await update(await tagOf('/projects/1?include=members'), 'Moon', { members }),
      200,
    );
  });

  it('takes a list of tags, and *', async () => {
    expectStatus(await update(`"other", ${await tagOf('/projects/1')}`), 200);
    expectStatus(await update('*', 'Mars'), 200);
  });

  it("refuses a weak tag, a relationship's tag and nonsense", async () => {
    const weak = expectError(await update(`W/${await tagOf('/projects/1')}`), 412, stale);
    expect(weak.detail).to.include('weak');
    for (const tag of [await tagOf('/projects/1/relationships/lead'), '""', '', ',', '"*"']) {
      expectError(await update(tag), 412, stale);
    }
    expect(await changes()).to.eql([]);
  });

  it('comes after a 404, and before validation', async () => {
    expectError(await api.delete('/people/99', undefined, { 'if-match': '"old"' }), 404);
    expectError(await update('"old"', 'x'.repeat(41)), 412, stale);
  });

  it('is a 400 on a create', async () => {
    const document = resourceDocument('people', undefined, { name: 'Ada' });
    expectError(await api.post('/people', document, { 'if-match': '*' }), 400, {
      header: 'If-Match',
    });
  });
});
