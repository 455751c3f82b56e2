import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  onlyOn,
  type Reply,
  resourceDocument,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';
import { lines, run } from '../triggers/support.js';
import { gate as newGate } from './support/gate.js';

type Create = readonly [type: string, attributes: object];

const modelOf = (table: string) =>
  class extends Model {
    static tableName = table;
  };

describe('writers that wait for their turn on SQLite', () => {
  onlyOn('sqlite');
  const db = useDatabase(
    (_, made) =>
      run(made, [
        'create table gates (id integer primary key)',
        'create table cups (id integer primary key, name text unique, code text unique on conflict rollback)',
        'create table lids (id integer primary key, cup_id integer references cups)',
        `create table pots (id integer primary key, name text,
           cup_id integer references cups deferrable initially deferred)`,
      ]),
    { cups: [{ id: 1, name: 'old', code: 'old' }] },
  );
  const events: string[] = [];
  let gate: { arrive(): void; opened: Promise<void> };
  let arrived = 0;
  const api = useApi(db, {
    resources: [
      resource(modelOf('gates'), { afterWrite: () => (gate.arrive(), gate.opened) }),
      modelOf('cups'),
      modelOf('lids'),
      resource(modelOf('pots'), {
        async afterWrite({ values, transaction }, ctx) {
          events.push(`wrote ${values.name as string}`);
          if (values.name === 'refused') ctx.throw(403, 'No.');
          if (values.name === 'lax') await transaction.raw('pragma defer_foreign_keys = on');
          if (values.name === 'careless')
            await transaction('cups')
              .insert({ code: 'old' })
              .catch(() => {});
        },
        afterCommit: ({ values }) => void events.push(`told ${values.name as string}`),
      }),
    ],
    mount: (app, linkage) =>
      app
        .use(async (ctx, next) => {
          // By the next turn of the event loop, a request whose body has come is in the queue.
          ctx.req.on('end', () => setImmediate(() => arrived++));
          await next();
          events.push('answered');
        })
        .use(linkage.middleware()),
  });
  const create = ([type, attributes]: Create) =>
    api.post(`/${type}`, resourceDocument(type, undefined, attributes));
  const until = async (holds: () => boolean) => {
    while (!holds()) await new Promise(setImmediate);
  };

  /** Sends the writes in order while another holds the database, and gives their statuses. */
  async function together(writes: (Create | (() => Promise<Reply>))[], onOpen = () => {}) {
    let [open, isHeld] = [() => {}, false];
    gate = {
      arrive: () => void (isHeld = true),
      opened: new Promise((resolve) => (open = resolve)),
    };
    arrived = 0;
    const replies = [api.post('/gates', resourceDocument('gates'))];
    await until(() => isHeld);
    for (const write of writes) {
      replies.push(typeof write === 'function' ? write() : create(write));
      await until(() => arrived === replies.length);
    }
    events.length = 0;
    const onQuery = ({ sql }) => sql === 'COMMIT' && events.push(sql);
    api.knex.on('query', onQuery);
    onOpen();
    // A stalled machine would close a group early.
    const now = performance.now();
    performance.now = () => now;
    open();
    const answers = Promise.all(replies).finally(() => Reflect.deleteProperty(performance, 'now'));
    const statuses = (await answers).map(({ status }) => status);
    api.knex.off('query', onQuery);
    // The gate's own commit and answer.
    for (const event of ['COMMIT', 'answered']) events.splice(events.indexOf(event), 1);
    return statuses.slice(1);
  }
  const stored = async () => [await lines(db, 'cups', 'name'), await lines(db, 'pots', 'name')];

  it('share a commit, before which none is answered or told', async () => {
    const statuses = await together([
      ['pots', { name: 'a' }],
      ['cups', { name: 'b' }],
      ['pots', { name: 'c' }],
    ]);
    expect([statuses, await stored()]).to.eql([
      [201, 201, 201],
      [
        ['b', 'old'],
        ['a', 'c'],
      ],
    ]);
    expect(events.filter((it) => !it.startsWith('wrote')).lastIndexOf('COMMIT')).to.equal(0);
  });

  it('share a commit though each is one statement', async () => {
    const statuses = await together([
      ['cups', { name: 'a' }],
      ['cups', { name: 'b' }],
      ['cups', { name: 'c' }],
    ]);
    expect([statuses, events, await stored()]).to.eql([
      [201, 201, 201],
      ['COMMIT', 'answered', 'answered', 'answered'],
      [['a', 'b', 'c', 'old'], []],
    ]);
  });

  it('keep their order, and their commit, when the next in line has no statement to send', async () => {
    const statuses = await together([
      ['cups', { name: 'a' }],
      ['cups', { colour: 'red' }],
      ['cups', { name: 'b' }],
      ['cups', { colour: 'red' }],
    ]);
    expect([statuses, await lines(db, 'cups', 'id, name')]).to.eql([
      [201, 422, 201, 422],
      ['1 old', '2 a', '3 b'],
    ]);
  });

  it('give up when their time is up, though they have moved up the line meanwhile', async () => {
    const [held, released] = [newGate(), newGate()];
    const afterWrite = () => (held.open(), released.opened);
    const resources = [resource(modelOf('gates'), { afterWrite }), modelOf('cups')];
    const knex = db.open({ acquireConnectionTimeout: 500 });
    await withApi(db, { knex, resources }, async (impatient) => {
      const holder = impatient.post('/gates', resourceDocument('gates'));
      await held.opened;
      const replies: Promise<Reply>[] = [];
      for (const name of ['a', 'b', 'c']) {
        replies.push(impatient.post('/cups', resourceDocument('cups', undefined, { name })));
        await sleep(20);
      }
      // The last one's time is up, and so is that of those before it.
      await replies[2];
      released.open();
      const statuses = (await Promise.all([holder, ...replies])).map(({ status }) => status);
      expect([statuses, await stored()]).to.eql([
        [201, 503, 503, 503],
        [['old'], []],
      ]);
    });
  });

  it('lose nothing to one that is refused, and run no hook twice for it', async () => {
    const statuses = await together([
      ['pots', { name: 'a' }],
      ['pots', { name: 'refused' }],
      ['cups', { name: 'old' }],
      ['cups', { name: 'b' }],
      ['cups', { name: 'b' }],
    ]);
    expect([statuses, await stored()]).to.eql([
      [201, 403, 409, 201, 409],
      [['b', 'old'], ['a']],
    ]);
    expect(events.filter((it) => /^(wrote|told)/.test(it))).to.have.members([
      'wrote a',
      'wrote refused',
      'told a',
    ]);
  });

  it('let none take over the key, and so the links, of a row that cannot be deleted', async () => {
    await db.knex('pots').insert({ name: 'held', cup_id: 1 });
    const statuses = await together([
      () => api.operations([{ op: 'remove', ref: { type: 'cups', id: '1' } }]),
      ['cups', { name: 'b' }],
    ]);
    expect([statuses, await lines(db, 'cups', 'id, name')]).to.eql([
      [409, 201],
      ['1 old', '2 b'],
    ]);
  });

  it('have their keys checked at once, though another has put its own off', async () => {
    const lid = { op: 'add', ...resourceDocument('lids', undefined, { cupId: 2 }) };
    const cup = { op: 'add', ...resourceDocument('cups', undefined, { name: 'b' }) };
    const statuses = await together([['pots', { name: 'lax' }], () => api.operations([lid, cup])]);
    expect([statuses, await stored()]).to.eql([
      [201, 409],
      [['old'], ['lax']],
    ]);
  });

  it('lose nothing to one that fills the disk', async () => {
    const [{ page_count: pages }] = await api.knex.raw('pragma page_count');
    await api.knex.raw(`pragma max_page_count = ${pages}`);
    const statuses = await together([
      ['pots', { name: 'a' }],
      ['cups', { name: 'x'.repeat(20_000) }],
      ['cups', { name: 'b' }],
    ]).finally(() => api.knex.raw('pragma max_page_count = 1000000'));
    expect([statuses, await stored()]).to.eql([
      [201, 503, 201],
      [['b', 'old'], ['a']],
    ]);
  });

  it('are stored once or not at all, as they are told, whichever statement fails', async () => {
    const creates: Create[] = [
      ['pots', { name: 'a' }],
      ['cups', { name: 'b' }],
      ['cups', { name: 'x', code: 'old' }],
      ['pots', { name: 'c' }],
    ];
    const hit = new Set<string>();
    for (let [fatal, count] = [1, Infinity]; fatal <= count; fatal++) {
      // The gate's own statements end with its commit.
      let isPastGate = false;
      count = 0;
      const inject = ({ sql }) => {
        if (!isPastGate) return void (isPastGate = sql === 'COMMIT');
        if (++count !== fatal) return;
        hit.add(sql.split(' ')[0]);
        throw new Error('injected');
      };
      const statuses = await together(creates, () => void api.knex.on('query', inject));
      api.knex.off('query', inject);

      const answered = (type: string) =>
        creates.flatMap(([its, { name }]: any, at) =>
          its === type && statuses[at] === 201 ? name : [],
        );
      const told = events.filter((it) => it.startsWith('told')).map((it) => it.slice(5));
      expect([await stored(), told.sort()], `statement ${fatal}`).to.eql([
        [[...answered('cups'), 'old'], answered('pots')],
        answered('pots'),
      ]);
      expect(statuses.filter((it) => it === 201).length).to.be.at.least(2);
      await run(db, ['delete from pots', 'delete from cups where id > 1']);
    }
    expect([...hit]).to.include.members(['BEGIN', 'SAVEPOINT', 'insert', 'RELEASE', 'COMMIT']);
  });

  it('are not run again after a commit that only seemed to fail', async () => {
    let commits = 0;
    const inject = (_, { sql }) => {
      if (sql === 'COMMIT' && ++commits === 2) throw new Error('injected');
    };
    api.knex.on('query-response', inject);
    await together([
      ['pots', { name: 'a' }],
      ['pots', { name: 'b' }],
    ]).finally(() => api.knex.off('query-response', inject));
    expect(await lines(db, 'pots', 'name')).to.eql(['a', 'b']);
  });

  for (const [fault, spoiler] of [
    ['breaks a deferred constraint', ['pots', { name: 'x', cupId: 99 }]],
    ['has the database roll everything back', ['cups', { name: 'x', code: 'old' }]],
    ['does so in a hook that swallows the error', ['pots', { name: 'careless' }]],
  ] as const) {
    for (const place of [0, 1]) {
      it(`lose nothing to ${place ? 'a later one' : 'a first one'} that ${fault}`, async () => {
        const { status } = await create(spoiler);
        expect(status).to.be.at.least(400);
        const creates: any[] = [
          ['pots', { name: 'a' }],
          ['cups', { name: 'b' }],
        ];
        const statuses = await together(creates.toSpliced(place, 0, spoiler));
        expect([statuses, await stored()]).to.eql([
          [201, 201].toSpliced(place, 0, status),
          [['b', 'old'], ['a']],
        ]);
        expect(events.filter((it) => it.startsWith('told'))).to.eql(['told a']);
      });
    }
  }
});
