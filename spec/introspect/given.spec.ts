import { expect } from 'chai';
import { introspect } from '../../lib/index.js';
import { expectError, expectStatus, ids, resourceDocument, toMany } from '../support/index.js';
import { WORDPRESS } from './frameworks.js';
import { useIntrospected } from './support.js';

describe('what introspection is told', () => {
  describe('of links and prefixes', () => {
    const api = useIntrospected(WORDPRESS, {
      infer: true,
      stripPrefixes: ['wp_'],
      exclude: ['postmeta', 'club_users', 'clubNotes'],
      links: {
        'posts.post_author': 'users.ID',
        'wp_term_relationships.object_id': 'posts',
        'comments.user_id': false,
      },
    });

    it('names the types without the prefix', async () => {
      expect(await api.types()).to.eql([
        'comments',
        'posts',
        'termRelationships',
        'termTaxonomies',
        'terms',
        'users',
      ]);
    });

    it('serves a link from both sides, and in a join table', async () => {
      expect((await api.data('/posts/1/postAuthor')).id).to.equal('1');
      expect(await api.data('/users/1/posts')).to.have.length(4);
      expectStatus(
        await api.post('/posts/2/relationships/termTaxonomies', toMany('termTaxonomies', [5])),
        204,
      );
      expect(await api.db.knex('wp_term_relationships')).to.have.length(2);
      expectError(await api.delete('/users/1'), 409, { code: 'has-dependents' });
    });

    it('infers no link that is ruled out', async () => {
      expect((await api.members('/comments/1')).attributes).to.eql(['commentType', 'userId']);
    });
  });

  const keys =
    'foreign key (user_id) references users (id), foreign key (team_id) references teams (id)';

  describe('of joins and keys', () => {
    const api = useIntrospected(
      `create table users (id int primary key, name varchar(9), born date);
       create table teams (id int primary key);
       create table members (user_id int, team_id int, role varchar(9) not null, primary key (user_id, team_id), ${keys});
       create table visits (id serial primary key, user_id int not null, team_id int not null, ${keys});
       create table fans (user_id int, team_id int, primary key (user_id, team_id), ${keys});
       create table log (line int, place int, words varchar(9));
       create view names as select name, id as who from users;
       insert into users (id, name) values (1, 'Ada'), (2, 'Bo');
       insert into teams values (1);
       insert into log values (1, 1, 'a'), (1, 2, 'b')`,
      {
        joinTables: ['members', 'fans'],
        resourceTables: ['visits', 'fans'],
        keys: { names: ['name'], log: ['line', 'place'] },
        links: { 'names.who': 'users.id' },
      },
    );

    it('serves each table as it is named, and as both if it is named twice', async () => {
      expect(await api.types()).to.eql(['fans', 'logs', 'names', 'teams', 'users', 'visits']);
      expect((await api.members('/teams/1')).relationships).to.eql([
        'fans',
        'usersViaFans',
        'usersViaMembers',
        'visits',
      ]);
    });

    it("takes a join table's required column in meta", async () => {
      const path = '/teams/1/relationships/usersViaMembers';
      expectError(await api.post(path, toMany('users', [1])), 422);
      expectStatus(
        await api.post(path, { data: [{ type: 'users', id: '1', meta: { role: 'lead' } }] }),
        204,
      );
      expect(await api.db.knex('members')).to.eql([{ user_id: 1, team_id: 1, role: 'lead' }]);
    });

    it('serves by a given key, and read-only since nothing keeps it unique', async () => {
      expect((await api.data('/names/Bo/who')).id).to.equal('2');
      expect(ids(await api.data('/logs'))).to.eql(['1_1', '1_2']);
      expectError(
        await api.patch('/logs/1_1', resourceDocument('logs', '1_1', { words: 'c' })),
        403,
      );
    });

    it("lets no view's row keep a resource from being deleted", async () => {
      expectStatus(await api.delete('/users/2'), 204);
      expect(await api.db.knex('users').pluck('id')).to.eql([1]);
    });

    for (const [options, message] of [
      [{ links: { 'log.lien': 'users' } }, 'log has no column "lien". Did you mean "line"?'],
      [{ links: { 'log.line': 'usrs.id' } }, 'There is no table "usrs". Did you mean "users"?'],
      [{ links: { log: 'users' } }, 'needs a column'],
      [{ links: { 'log.words': 'users.name' } }, 'users (name) is not unique'],
      [{ links: { 'log.line,place': 'users' } }, 'has another number of columns'],
      [{ links: { 'users.born': 'teams' } }, 'its type is date'],
      [{ links: { 'users.id': 'log' } }, 'log has no key'],
      [{ links: { 'fans.user_id': 'teams' } }, 'fans (user_id) is a foreign key'],
      [
        { links: { 'log.line': 'users' }, exclude: ['users'] },
        'is named in the options, but is left out',
      ],
      [{ links: ['log.line=users'] }, '"links" of introspect must be an object'],
      [{ joinTables: ['users'] }, 'users cannot be a join table'],
      [{ resourceTables: ['log'] }, 'log cannot be a resource: it has no primary key'],
      [{ keys: { log: ['line'] } }, 'log (line) is no key'],
      [{ keys: { users: ['name'] } }, 'users (id) is a key already'],
      [{ stripPrefixes: ['wp_'] }, 'No table has the prefix "wp_".'],
    ] as [any, string][]) {
      it(`refuses ${JSON.stringify(options)}`, async () => {
        expect(await introspect(api.db.knex, options).catch((error) => error.message)).to.include(
          message,
        );
      });
    }
  });
});
