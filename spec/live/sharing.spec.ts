import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import type { Context } from 'koa';
import { Model, raw } from 'objection';
import { ApiError, resource, type ResourceOptions } from '../../lib/index.js';
import { type Server, type ServerOptions, onlyOn, useDatabase, withApi } from '../support/index.js';
import { change, NO_RECHECK, readsAfter, settle, useStreams } from './support/events.js';

const ambient = new AsyncLocalStorage<string>();
const userOf = (ctx: Context): string => ctx.state.user;

class Note extends Model {
  static override tableName = 'notes';
  declare text: string;
  declare owner: string;
  declare labels: { seenBy: string[] } | null;
}

class Board extends Model {
  static override tableName = 'boards';
}

function boardWith(relation: object) {
  const join = { from: 'boards.id', to: 'notes.board_id' };
  return class extends Board {
    static override relationMappings = {
      notes: { relation: Model.HasManyRelation, modelClass: Note, join, ...relation },
    };
  };
}

const notes = (options: ResourceOptions<Note>) => ({ resources: [resource(Note, options)] });
const mine = (query, ctx: Context) => query.where('owner', userOf(ctx));

describe('live queries of several callers', function () {
  this.timeout(30_000);
  const subscribe = useStreams();
  const db = useDatabase(
    (knex) =>
      knex.schema
        .createTable('boards', (table) => table.increments())
        .createTable('notes', (table) => {
          table.increments();
          table.string('text');
          table.string('owner');
          table.json('labels');
          table.integer('board_id').unsigned().references('boards.id');
        }),
    {
      boards: [{ id: 1 }],
      notes: [
        { id: 1, text: 'one', owner: 'ann', board_id: 1, labels: '{\n"seenBy": []\r\n}' },
        { id: 2, text: 'two', owner: 'bob', board_id: 1 },
      ],
    },
  );

  const serving = (options: ServerOptions, action: (server: Server) => Promise<void>) => {
    const mount: ServerOptions['mount'] = (app, api) => {
      app.proxy = true;
      app.use((ctx, next) => ambient.run((ctx.state.user = ctx.get('User')), next));
      app.use(api.middleware());
    };
    return withApi(db, { live: NO_RECHECK, mount, ...options }, action);
  };
  const as = (user: string) => ({ User: user });
  const edit = (server: Server, user: string, text: string) =>
    change(server.with(as(user)), 'notes', user === 'ann' ? 1 : 2, { text });

  /** Each of two callers, with two streams each, must get what their own GET gives and nothing else. */
  const expectApart = (
    options: ServerOptions,
    path = '/notes',
    headersOf: (user: string) => Record<string, string> = as,
  ) =>
    serving(options, async (server) => {
      const users = ['ann', 'bob', 'ann', 'bob'];
      const streams = await Promise.all(users.map((it) => subscribe(server, path, headersOf(it))));
      const rightful = new Map(users.map((user) => [user, new Set<string>()]));
      for (const writer of [undefined, 'ann', 'bob']) {
        if (writer) await edit(server, writer, `by ${writer}`);
        for (const [at, stream] of streams.entries()) {
          const { text } = await server.get(path, headersOf(users[at]!));
          rightful.get(users[at]!)!.add(text);
          await stream.reaches(() => stream.all.at(-1)!.data === text);
        }
      }
      for (const [at, { all }] of streams.entries())
        expect(all.map(({ data }) => data)).to.eql([...rightful.get(users[at]!)!]);
      expect(streams[0]!.all.at(-1)!.data).to.not.equal(streams[1]!.all.at(-1)!.data);
    });

  const differences: Record<string, Parameters<typeof expectApart>> = {
    'a read rule': [notes({ access: { read: mine } })],
    'a read rule that finds its caller in an AsyncLocalStorage': [
      notes({ access: { read: (query) => query.where('owner', ambient.getStore()!) } }),
    ],
    'a field rule': [
      notes({ access: { fields: { owner: { read: (ctx) => userOf(ctx) === 'ann' } } } }),
    ],
    'a named filter': [
      notes({ filters: { mine: (query, _, ctx) => mine(query, ctx) } }),
      '/notes?filter[mine]=1',
    ],
    'a computed attribute': [
      notes({ computed: { isMine: ({ owner }, ctx) => owner === userOf(ctx) } }),
    ],
    'a derived attribute': [
      notes({
        derived: { reader: { type: 'string', sql: (ctx) => raw('lower(?)', userOf(ctx)) } },
      }),
    ],
    "a resource's meta": [notes({ meta: (_, ctx) => ({ for: userOf(ctx) }) })],
    "the document's meta": [{ resources: [Note], meta: (ctx) => ({ for: userOf(ctx) }) }],
    'the base URL': [
      { resources: [Note] },
      '/notes',
      (user) => ({ 'X-Forwarded-Host': `${user}.test` }),
    ],
    "a model's own query builder": [
      {
        resources: [
          class extends Note {
            static override query(...given): any {
              return super.query(...given).onBuild((query) => {
                const { ctx } = query.context();
                if (ctx) mine(query, ctx);
              });
            }
          },
        ],
      },
    ],
    "a model's $afterFind": [
      {
        resources: [
          class extends Note {
            override $afterFind({ ctx }) {
              if (this.owner !== userOf(ctx)) this.text = 'private';
            }
          },
        ],
      },
    ],
    'a hook that changes a JSON value in place': [
      {
        resources: [
          class extends Note {
            override $afterFind({ ctx }) {
              this.labels?.seenBy.push(userOf(ctx));
            }
          },
        ],
      },
    ],
    "a model's $formatJson, by an AsyncLocalStorage": [
      {
        resources: [
          class extends Note {
            override $formatJson(json) {
              return json.owner === ambient.getStore() ? json : { ...json, text: 'private' };
            }
          },
        ],
      },
    ],
    "a relation's modifier": [
      {
        resources: [
          Note,
          boardWith({
            modify: (query) => query.where('owner', query.context().ctx?.state.user ?? ''),
          }),
        ],
      },
      '/boards/1?include=notes',
    ],
  };
  for (const [name, given] of Object.entries(differences)) {
    it(`are kept apart by ${name}`, () => expectApart(...given));
  }

  describe('under runAs', () => {
    onlyOn('postgres');
    const role = `${db.name}_reader`;
    const runAs = (ctx: Context) => ({ role, settings: { 'app.user': userOf(ctx) } });

    it("are kept apart by the database's policies", async function () {
      // The API's own role would have to be a member.
      if (process.env.LINKAGE_TEST_ROLE) this.skip();
      await db.knex.raw(`create role ${role}; grant all on notes to ${role};
        alter table notes enable row level security;
        create policy own on notes to ${role} using (owner = current_setting('app.user'))`);
      await expectApart({ resources: [Note], runAs }).finally(() =>
        db.knex.raw(
          `alter table notes disable row level security; drop owned by ${role}; drop role ${role}`,
        ),
      );
    });

    it('are kept apart by what only the database knows', () =>
      expectApart({
        ...notes({
          derived: { reader: { type: 'string', sql: () => raw(`current_setting('app.user')`) } },
        }),
        runAs: (ctx) => ({ settings: { 'app.user': userOf(ctx) } }),
      }));
  });

  const alike: Record<string, ServerOptions> = {
    'no rule': { resources: [Note] },
    'rules that give them the same': notes({
      access: {
        read: (query) => query.whereNotNull('owner'),
        fields: { owner: { read: (ctx) => userOf(ctx) !== '' } },
      },
    }),
    'a computed attribute, which each gets for themselves': notes({
      computed: { reader: (_, ctx) => userOf(ctx) },
    }),
  };
  for (const [name, options] of Object.entries(alike)) {
    it(`share one read under ${name}`, () =>
      serving(options, async (server) => {
        const users = ['ann', 'bob', 'cy', 'dee', 'eve'];
        const streams = await Promise.all(users.map((it) => subscribe(server, '/notes', as(it))));
        const reads = await readsAfter(server, async () => {
          await edit(server, 'ann', 'new');
          for (const stream of streams)
            await stream.reaches(({ data }) => data[0].attributes.text === 'new');
        });
        expect(reads).to.have.length(1);
        for (const [at, { all }] of streams.entries())
          expect(all.at(-1)!.data).to.equal((await server.get('/notes', as(users[at]!))).text);
      }));
  }

  it('send not a byte for a write to a hidden row or field', () =>
    serving(
      notes({ access: { read: mine, fields: { text: { read: false, write: true } } } }),
      async (server) => {
        const stream = await subscribe(server, '/notes', as('ann'));
        await stream.next();
        const { text } = stream;
        await edit(server, 'bob', 'hidden row');
        await edit(server, 'ann', 'hidden field');
        await settle();
        expect(stream.text).to.equal(text);
      },
    ));

  it('part ways when a rule changes its mind about one of them', () => {
    const banned = new Set<string>();
    const read = (_, ctx: Context) => !banned.has(userOf(ctx));
    return serving(notes({ access: { read } }), async (server) => {
      const [bob, ann] = [
        await subscribe(server, '/notes/1', as('bob')),
        await subscribe(server, '/notes/1', as('ann')),
      ];
      banned.add('bob');
      await edit(server, 'ann', 'secret');
      await ann.reaches(({ data }) => data.attributes.text === 'secret');
      await bob.ended();
      expect(bob.all.at(-1)!.data).to.equal((await server.get('/notes/1', as('bob'))).text);
      expect(bob.text).to.not.contain('secret');
    });
  });

  it('end as a GET would when a field rule hides their relationship', () => {
    let isShown = true;
    const access = { fields: { notes: { read: () => isShown } } };
    const options = { resources: [Note, resource(boardWith({}), { access })] };
    return serving(options, async (server) => {
      const stream = await subscribe(server, '/boards/1/notes');
      isShown = false;
      await edit(server, 'ann', 'secret');
      await stream.ended();
      expect(stream.all.at(-1)!.data).to.equal((await server.get('/boards/1/notes')).text);
      expect(stream.text).to.not.contain('secret');
    });
  });

  it('do not wait for good behind a caller whose rule never returns', () => {
    let isHanging = false;
    const read = (_, ctx: Context) =>
      isHanging && userOf(ctx) === 'bob' ? new Promise(() => {}) : true;
    return serving({ ...notes({ access: { read } }), live: { recheck: 20 } }, async (server) => {
      await subscribe(server, '/notes/1', as('bob'));
      isHanging = true;
      await settle();
      await settle();
      const ann = await subscribe(server, '/notes/1', as('ann'));
      await edit(server, 'ann', 'new');
      await ann.reaches(({ data }) => data.attributes.text === 'new');
    });
  });

  it("are kept apart after one caller's own SQL has made their read fail", () => {
    const sql = (ctx: Context) => {
      const text = userOf(ctx) === 'bob' ? 'x'.repeat(5000) : userOf(ctx);
      return raw(`case when ?? = 'new' then lower(?) else '' end`, ['text', text]);
    };
    const options = notes({ derived: { reader: { type: 'string', sql } } });
    return serving({ ...options, limits: { responseBytes: 4000 } }, async (server) => {
      const ann = await subscribe(server, '/notes/1', as('ann'));
      const bob = await subscribe(server, '/notes/1', as('bob'));
      const cat = await subscribe(server, '/notes/1', as('cat'));
      await edit(server, 'ann', 'new');
      await ann.reaches(({ data }) => data.attributes.reader === 'ann');
      await bob.reaches(({ errors }) => errors);
      await cat.reaches(({ data }) => data?.attributes.reader === 'cat');
    });
  });

  it("go on while one caller's own code meets an outage", () => {
    const check = ({ text }: Note, ctx: Context) => {
      if (text === 'new' && userOf(ctx) === 'bob')
        throw new ApiError({ status: 503, code: 'unavailable', detail: 'No answer.' });
    };
    return serving(notes({ computed: { check } }), async (server) => {
      const bob = await subscribe(server, '/notes/1', as('bob'));
      const ann = await subscribe(server, '/notes/1', as('ann'));
      await edit(server, 'ann', 'new');
      await ann.reaches(({ data }) => data.attributes.text === 'new');
      await edit(server, 'ann', 'newer');
      await bob.reaches(({ data }) => data.attributes.text === 'newer');
      expect(server.errors).to.have.length(1);
    });
  });

  for (const [status, error] of [
    ['403', new ApiError({ status: 403, code: 'not-you', detail: 'Not you.' })],
    ['500', new Error('Broken.')],
  ] as const) {
    it(`end with a ${status} only for the caller whose code throws`, () => {
      const check = ({ text }: Note, ctx: Context) => {
        if (text === 'new' && userOf(ctx) === 'bob') throw error;
      };
      return serving(notes({ computed: { check } }), async (server) => {
        const streams: Awaited<ReturnType<typeof subscribe>>[] = [];
        for (const user of ['bob', 'ann', 'bob', 'ann'])
          streams.push(await subscribe(server, '/notes/1', as(user)));
        await edit(server, 'ann', 'new');
        for (const [at, stream] of streams.entries())
          await stream.reaches(({ data, errors }) =>
            at % 2 ? data.attributes.text === 'new' : errors?.[0].status === status,
          );
        expect(server.errors).to.eql(status === '500' ? [error, error] : []);
      });
    });
  }
});
