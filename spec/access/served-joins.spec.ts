import { expect } from 'chai';
import { expectStatus, ids, resourceDocument, toMany, toOne } from '../support/index.js';
import { creating, deleting, updating } from './routes.js';
import { Member, RelatedMember, useTeams } from './teams.js';

const ofMembers = (query, ctx) =>
  query.whereIn('id', Member.query().select('projectId').where('userId', ctx.state.id));

for (const model of [Member, RelatedMember]) {
  const hasRelations = model === RelatedMember;

  describe(`access: a served join table whose model has ${hasRelations ? '' : 'no '}relations`, () => {
    const { db, serve, refuses, members } = useTeams();
    const pair = (projectId: number, userId: number): [object, object?] =>
      hasRelations
        ? [{}, { project: toOne('projects', projectId), user: toOne('users', userId) }]
        : [{ projectId, userId }];
    const joining = (projectId: number, userId: number) =>
      creating('members', ...pair(projectId, userId));
    const moving = (projectId: number, userId: number) =>
      updating('members', 2, ...pair(projectId, userId));
    const everyWrite = [...joining(1, 3), ...moving(1, 3), ...deleting('members', 2)];
    const withUsers = (users: object, more = {}) => ({
      members: { model },
      projects: { relationships: { users }, ...more },
    });
    const scoped = withUsers({}, { access: { read: ofMembers } });

    it('shows a row only where both ends are visible', async () => {
      const users = { access: { read: (query) => query.whereNot('id', 2) } };
      for (const [options, visible] of [
        [scoped, ['1', '2', '3']],
        [{ ...scoped, users }, ['1', '3']],
        [withUsers({}, { access: { fields: { users: { read: false } } } }), []],
      ] as const) {
        await serve(options, async (api) => {
          const { data, meta } = expectStatus(await api.get('/members'), 200);
          expect([ids(data), meta.total]).to.eql([visible, visible.length]);
          expectStatus(await api.get('/members/8'), 404);
        });
      }
    });

    it('links to a hidden row as little as to a missing one', () =>
      refuses(
        scoped,
        [...joining(8, 1), ...joining(77, 1), ...joining(1, 77), ...moving(8, 3)],
        404,
        'related-not-found',
      ));

    it('lets no hidden link be changed or deleted', () =>
      refuses(
        scoped,
        [...deleting('members', 8), ...updating('members', 8, { role: 'guest' })],
        404,
        'resource-not-found',
      ));

    it('lets nobody remove the link by which they see a row', () =>
      refuses(scoped, deleting('members', 1), 403, 'out-of-scope'));

    it('leaves that to its own rules, if it has any', async () => {
      const own = {
        model,
        access: { delete: ({ record }, ctx) => record.userId === ctx.state.id },
      };
      await serve({ ...scoped, members: own }, async (api) =>
        expectStatus(await api.delete('/members/1'), 204),
      );
      expect(await members()).to.not.include('1 1 guest');
    });

    it('asks the link and unlink rules', async () => {
      await refuses(withUsers({ link: false }), [
        ...joining(1, 3),
        ...moving(1, 3),
        ...updating('members', 2, { role: 'guest' }),
      ]);
      await refuses(withUsers({ unlink: false }), [...moving(1, 3), ...deleting('members', 2)]);
    });

    it('holds to the options and field rules of the relationship', async () => {
      await refuses(withUsers({ allow: [] }), everyWrite, 403, 'write-not-allowed');
      await refuses(
        withUsers({ allow: ['add'] }),
        deleting('members', 2),
        403,
        'write-not-allowed',
      );
      await refuses(withUsers({ requireUpdate: true }, { access: { update: false } }), everyWrite);
      const fields = { users: { write: false } };
      await refuses(withUsers({}, { access: { fields } }), everyWrite, 403, 'field-not-writable');
    });

    it('tells the rules and hooks of both ends', async () => {
      const told = [];
      const tell =
        (name) =>
        ({ record, related, values }) =>
          told.push([name, record.id, related.id, values]) > 0;
      const afterCommit = ({ type, id, relationships }) => told.push([type, id, relationships]);
      const options = withUsers({ link: tell('link'), unlink: tell('unlink') }, { afterCommit });
      await serve({ ...options, users: { afterCommit } }, async (api) => {
        const [attributes, links] = pair(1, 3);
        const document = resourceDocument('members', 2, { ...attributes, role: 'guest' }, links);
        expectStatus(await api.patch('/members/2', document), 200);
      });
      expect(told).to.have.deep.members([
        ['unlink', 1, 2, {}],
        ['link', 1, 3, { role: 'guest' }],
        ['projects', '1', { users: { added: ['3'], removed: ['2'] } }],
        ['users', '2', { projects: { added: [], removed: ['1'] } }],
        ['users', '3', { projects: { added: ['1'], removed: [] } }],
      ]);
      expect(await members()).to.eql(['1 1 guest', '1 3 guest', '2 1 owner', '8 2 owner']);
    });

    it('puts a new row last, and keeps a changed one in its place', async () => {
      await db.knex('members').update({ id: db.knex.raw('id + 100') });
      await serve(withUsers({ orderBy: 'position' }), async (api) => {
        const order = async () => ids(expectStatus(await api.get('/projects/1/users'), 200).data);
        expectStatus(
          await api.patch('/members/101', resourceDocument('members', 101, ...pair(1, 3))),
          200,
        );
        expect(await order()).to.eql(['3', '2']);
        expectStatus(
          await api.post('/members', resourceDocument('members', undefined, ...pair(1, 1))),
          201,
        );
        expect(await order()).to.eql(['3', '2', '1']);
      });
      expect(
        await db.knex('members').where({ projectId: 1 }).orderBy('userId').pluck('position'),
      ).to.eql([3, 2, 1]);
    });

    it('leaves the relationship its own routes', async () => {
      await serve(scoped, async (api) =>
        expectStatus(await api.post('/projects/2/relationships/users', toMany('users', [3])), 204),
      );
      expect(await members()).to.include('2 3 null');
    });
  });
}

describe('access: a served join table of a hierarchy', () => {
  const { db, serve, refuses } = useTeams();
  const acyclic = { projects: { relationships: { needs: { acyclic: true } } } };
  const need = (projectId: number, neededId: number) => ({ projectId, neededId });

  it('closes no loop', () =>
    refuses(
      acyclic,
      [
        ...creating('needs', need(2, 1)),
        ...creating('needs', need(8, 8)),
        ...updating('needs', 1, need(2, 2)),
      ],
      409,
      'cycle',
    ));

  it('lets one of two racing halves of a loop through', async () => {
    await serve(acyclic, async (api) => {
      for (let round = 0; round < 10; round++) {
        await db.knex('needs').delete();
        await db.knex('projects').insert({ id: 9 }).onConflict().ignore();
        await db.knex('needs').insert([
          { id: 901, ...need(1, 2) },
          { id: 902, ...need(8, 9) },
        ]);
        const replies = await Promise.all(
          [need(2, 8), need(9, 1)].map((it) =>
            api.post('/needs', resourceDocument('needs', undefined, it)),
          ),
        );
        expect(replies.map(({ status }) => status)).to.have.members([201, 409]);
        expect(await db.knex('needs')).to.have.length(3);
      }
    });
  });
});
