import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import { expectStatus, ids, toMany, useDatabase, withApi } from '../support/index.js';
import { isAdmin, useBlog } from './blog.js';
import { expectRefused } from './expectations.js';
import { linking } from './routes.js';

describe('access: exposed secrets', () => {
  class Account extends Model {
    static tableName = 'accounts';
  }
  const secrets = ['passwordHash', 'resetToken', 'clientSecret'];
  const db = useDatabase((knex) =>
    knex.schema.createTable('accounts', (table) => {
      table.increments('id');
      for (const name of ['email', ...secrets]) table.string(name);
    }),
  );
  const warningsWith = (options) =>
    withApi(db, { resources: [resource(Account, options)] }, async (api) => api.warnings);

  it('are warned of at start-up', async () => {
    const named = (await warningsWith({})).map((warning) => warning.split(' ')[0]);
    expect(named).to.eql(secrets.map((name) => `accounts.${name}`));
  });

  describe('by name and type', () => {
    class Session extends Model {
      static tableName = 'sessions';
      static idColumn = 'token';
    }
    const db = useDatabase((knex) =>
      knex.schema.createTable('sessions', (table) => {
        table.string('token').primary();
        for (const name of ['user_pass', 'pwd', 'passenger', 'compass']) table.string(name);
        for (const name of ['userpass', 'passhash', 'userpwd', 'pwdhash', 'ldap_pass', 'adminpw2'])
          table.string(name);
        for (const name of ['boarding_pass', 'seasonPass', 'pass_type', 'bypass', 'passport'])
          table.string(name);
        for (const name of ['token_count', 'password_attempts']) table.integer(name);
        table.boolean('password_expired');
        table.dateTime('token_sent_at');
      }),
    );

    it('include ids and short names, but no flags, counters or times', async () => {
      const warnings = await withApi(db, { resources: [Session] }, async (api) => api.warnings);
      expect(warnings.map((it) => it.split(' ')[0])).to.eql([
        'sessions.id',
        'sessions.userPass',
        'sessions.pwd',
        'sessions.userpass',
        'sessions.passhash',
        'sessions.userpwd',
        'sessions.pwdhash',
        'sessions.ldapPass',
        'sessions.adminpw2',
      ]);
    });
  });

  it('are no concern once hidden, write-only or under a read rule', async () => {
    const access = { fields: { clientSecret: { read: isAdmin } } };
    const options = { writeOnly: ['passwordHash'], hidden: ['resetToken'], access };
    expect(await warningsWith(options)).to.eql([]);
  });
});

describe('access: side doors', () => {
  const { serve } = useBlog();

  it('warns of a join table that an update rule guards from one side only', async () => {
    const guarded = { access: { update: () => true } };
    const { warnings } = await serve({ articles: guarded, tags: guarded });
    expect(warnings.map((it) => it.split(' ')[0])).to.eql(['articles.tags', 'tags.articles']);
    const settled = await serve({
      articles: { ...guarded, relationships: { tags: { requireUpdate: true } } },
      tags: { ...guarded, relationships: { articles: { requireUpdate: false } } },
    });
    expect(settled.warnings).to.eql([]);
  });

  it('warns until both linking and unlinking have a rule, unless the API is closed', async () => {
    const warnings = async (tags, options?) => {
      const articles = { access: { update: () => true }, relationships: { tags } };
      return (await serve({ articles }, options)).warnings;
    };
    expect(await warnings({ link: true })).to.have.length(1);
    expect(await warnings({ unlink: true })).to.have.length(1);
    expect(await warnings({ link: true, unlink: true })).to.eql([]);
    expect(await warnings({}, { defaultAccess: 'deny' })).to.eql([]);
  });

  it('does not start with an option on a foreign key that would guard nothing', async () => {
    for (const articles of [
      { access: { fields: { authorId: { write: false } } } },
      { readOnly: ['authorId'] },
    ]) {
      const outcome = await serve({ articles }).then(() => 'started', String);
      expect(outcome).to.include('authorId');
    }
  });

  describe('through a join table that is a resource too', () => {
    class Tagging extends Model {
      static tableName = 'taggings';
      static idColumn = ['articleId', 'tagId'];
    }
    const taggings = (options) => ({ resources: [resource(Tagging, options)] });
    const adding = linking('POST', 'articles/2/tags', toMany('tags', [1]));

    it("applies that resource's read rule to the links", async () => {
      const read = (query) => query.whereNot('note', 'unseen');
      const api = await serve({}, taggings({ access: { read } }));
      expect(ids(expectStatus(await api.get('/articles/1/tags'), 200).data)).to.eql(['1']);
      expect(expectStatus(await api.get('/articles?filter[tags]=9'), 200).data).to.eql([]);
    });

    it("lets no link get round that resource's write rules", async () => {
      const api = await serve({}, taggings({ access: { create: false } }));
      await expectRefused(api, adding, 403, 'write-not-allowed');
      const open = { access: { read: true, update: true } };
      const closed = await serve(
        { articles: open, tags: open },
        { ...taggings({}), defaultAccess: 'deny' },
      );
      await expectRefused(closed, adding, 403, 'write-not-allowed');
    });

    it('shows no join attribute that the resource hides', async () => {
      for (const options of [
        { hidden: ['note'] },
        { access: { fields: { note: { read: false } } } },
      ]) {
        const api = await serve({}, taggings(options));
        const reply = await api.get('/articles/1/relationships/tags');
        expect(expectStatus(reply, 200).data).to.eql(toMany('tags', [1, 9]).data);
      }
    });
  });
});
