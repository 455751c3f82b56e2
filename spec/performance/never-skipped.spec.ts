import { expect } from 'chai';
import { Model, QueryBuilder } from 'objection';
import { resource } from '../../lib/index.js';
import { expectStatus, ids, resourceDocument, withApi } from '../support/index.js';
import { mountWithUser, noteModels, useNotes } from './notes.js';

// Whatever is kept from one request must not stand in for the application's code in the next.

const reads = ['/notes', '/notes/1', '/books/1/notes', '/books?include=notes'];
const notesIn = ({ data, included }) => included ?? [data].flat();

describe('a repeated request', () => {
  const db = useNotes();
  const serve = (Base, options, action) => {
    const { Book, Note } = noteModels(Base);
    return withApi(
      db,
      { resources: [Book, resource(Note, options)], mount: mountWithUser },
      action,
    );
  };

  /** Changes between requests. Each model below has one behaviour alone, and it uses this. */
  let mark = '';
  const marked = (json) => (json.body === undefined ? json : { ...json, body: mark });

  async function expectMarkedReads(api) {
    for (const path of reads) {
      for (mark of ['first', 'second']) {
        const [note] = notesIn(expectStatus(await api.get(path), 200));
        expect(note.attributes.body, path).to.equal(mark);
      }
    }
  }

  const shaping = {
    $afterFind: class extends Model {
      $afterFind() {
        Object.assign(this, { body: mark });
      }
    },
    afterFind: class extends Model {
      static afterFind({ result }) {
        for (const note of result) note.body = mark;
      }
    },
    $parseDatabaseJson: class extends Model {
      $parseDatabaseJson(json) {
        return marked(super.$parseDatabaseJson(json));
      }
    },
    $formatJson: class extends Model {
      $formatJson(json) {
        return marked(super.$formatJson(json));
      }
    },
    'columnNameMappers.parse': class extends Model {
      static columnNameMappers = { parse: marked, format: (json) => json };
    },
  };
  for (const [name, Base] of Object.entries(shaping)) {
    it(`runs ${name} again`, () => serve(Base, {}, expectMarkedReads));
  }

  it('runs beforeFind again', () => {
    let calls = 0;
    class Counting extends Model {
      static beforeFind() {
        calls++;
      }
    }
    return serve(Counting, {}, async (api) => {
      for (const path of [...reads, ...reads]) {
        calls = 0;
        expectStatus(await api.get(path), 200);
        expect(calls, path).to.be.above(0);
      }
    });
  });

  it('runs Knex’s postProcessResponse again', () => {
    const postProcessResponse = (rows) =>
      Array.isArray(rows) ? rows.map((row) => (row?.body ? marked(row) : row)) : rows;
    const resources = Object.values(noteModels());
    return withApi(db, { resources, knex: db.open({ postProcessResponse }) }, expectMarkedReads);
  });

  const storing = {
    '$beforeInsert and $beforeUpdate': class extends Model {
      $beforeInsert() {
        Object.assign(this, { body: mark });
      }
      $beforeUpdate() {
        Object.assign(this, { body: mark });
      }
    },
    'beforeInsert and beforeUpdate': class extends Model {
      static beforeInsert = ({ inputItems }) => void (inputItems[0].body = mark);
      static beforeUpdate = this.beforeInsert;
    },
    $formatDatabaseJson: class extends Model {
      $formatDatabaseJson(json) {
        return marked(super.$formatDatabaseJson(json));
      }
    },
    'columnNameMappers.format': class extends Model {
      static columnNameMappers = { parse: (json) => json, format: marked };
    },
  };
  for (const [name, Base] of Object.entries(storing)) {
    it(`runs ${name} again`, () =>
      serve(Base, {}, async (api) => {
        const note = (id?) => resourceDocument('notes', id, { body: 'sent' });
        for (mark of ['first', 'second']) {
          const { data } = expectStatus(await api.post('/notes', note()), 201);
          expectStatus(await api.patch('/notes/1', note(1)), 200);
          expect(await db.knex('notes').whereIn('id', [1, data.id]).pluck('body')).to.eql([
            mark,
            mark,
          ]);
        }
      }));
  }

  const narrowing = {
    'an overridden query()': class extends Model {
      static query(...args) {
        return super.query(...args).where('owner', mark);
      }
    },
    'a query builder': class extends Model {
      static QueryBuilder = class extends QueryBuilder<any> {
        constructor(model) {
          super(model);
          void this.onBuild((query) => void query.where('owner', mark));
        }
      } as any;
    },
  };
  const rules = {
    'a read rule': (query, ctx) => query.where('owner', ctx.state.user),
    'a read rule with a group': (query, ctx) =>
      query.where((it) => it.where('owner', ctx.state.user)),
    'a read rule with raw SQL': (query, ctx) => query.whereRaw('owner = ?', [ctx.state.user]),
    'an asynchronous read rule': async (query, ctx) => {
      query.whereIn('id', await db.knex('notes').where('owner', ctx.state.user).pluck('id'));
    },
  };
  const scopes = [
    ...Object.entries(narrowing).map(([name, Base]) => ({ name, Base, options: {} })),
    ...Object.entries(rules).map(([name, read]) => ({
      name,
      Base: Model,
      options: { access: { read } },
    })),
  ];
  for (const { name, Base, options } of scopes) {
    it(`applies ${name} anew for each caller`, () =>
      serve(Base, options, async (api) => {
        const visible = { ann: ['1', '3'], bob: ['2'], eve: [] };
        for (mark of ['ann', 'bob', 'eve', 'ann']) {
          const caller = api.with({ 'x-user': mark });
          for (const path of [
            '/notes',
            '/books/1/notes',
            '/books/1/relationships/notes',
            '/books?include=notes',
          ]) {
            expect(ids(notesIn(expectStatus(await caller.get(path), 200))), path).to.eql(
              visible[mark],
            );
          }
          expectStatus(await caller.get('/notes/1'), mark === 'ann' ? 200 : 404);
        }
      }));
  }

  it('keeps apart the scopes of callers whose requests overlap', () =>
    serve(Model, { access: { read: rules['a read rule'] } }, async (api) => {
      const callers = Array.from({ length: 20 }, (_, index) => (index % 2 ? 'ann' : 'bob'));
      const replies = await Promise.all(
        callers.map((user) => api.get('/notes', { 'x-user': user })),
      );
      expect(replies.map(({ body }) => body.meta.total)).to.eql(
        callers.map((user) => (user === 'ann' ? 2 : 1)),
      );
    }));

  const isAnn = (ctx) => ctx.state.user === 'ann';

  it('applies a field rule anew for each caller', () =>
    serve(Model, { access: { fields: { body: { read: isAnn } } } }, async (api) => {
      for (const user of ['ann', 'bob', 'ann']) {
        const caller = api.with({ 'x-user': user });
        for (const path of reads) {
          const [note] = notesIn(expectStatus(await caller.get(path), 200));
          expect(note.attributes.body, path).to.equal(user === 'ann' ? 'one' : undefined);
        }
        expectStatus(await caller.get('/notes?filter[body]=one'), user === 'ann' ? 200 : 400);
      }
    }));

  it('computes attributes and named filters anew for each caller', () => {
    const computed = { mine: (note, ctx) => note.owner === ctx.state.user };
    const filters = { own: (query, _, ctx) => query.where('owner', ctx.state.user) };
    return serve(Model, { computed, filters }, async (api) => {
      for (const user of ['ann', 'bob', 'ann']) {
        const caller = api.with({ 'x-user': user });
        expect((await caller.get('/notes/1')).body.data.attributes.mine).to.equal(user === 'ann');
        const own = await caller.get('/notes?filter[own]=true');
        expect(ids(own.body.data)).to.eql(user === 'ann' ? ['1', '3'] : ['2']);
      }
    });
  });

  it('applies a write rule anew for each caller', () =>
    serve(Model, { access: { update: (_, ctx) => isAnn(ctx) } }, async (api) => {
      for (const [user, body, status, stored] of [
        ['ann', 'a', 200, 'a'],
        ['bob', 'b', 403, 'a'],
        ['ann', 'c', 200, 'c'],
      ] as const) {
        const note = resourceDocument('notes', 1, { body });
        expectStatus(await api.patch('/notes/1', note, { 'x-user': user }), status);
        expect(await db.knex('notes').where('id', 1).pluck('body')).to.eql([stored]);
      }
    }));

  it('sees what another connection wrote in between', () =>
    serve(Model, {}, async (api) => {
      for (const path of reads) {
        for (const body of ['first', 'second']) {
          await db.knex('notes').update({ body });
          expect(notesIn((await api.get(path)).body)[0].attributes.body, path).to.equal(body);
        }
      }
    }));
});
