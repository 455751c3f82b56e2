import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import { onlyOn, resourceDocument, useApi, useDatabase } from '../support/index.js';
import { lines, run } from '../triggers/support.js';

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
      resource(modelOf('pots'), {
        async afterWrite({ values, transaction }, ctx) {
          events.push(`wrote ${values.name as string}`);
          if (values.name === 'refused') ctx.throw(403, 'No.');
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
  const until = async (holds: () => boolean) => {
    while (!holds()) await new Promise(setImmediate);
  };

  /** Sends the creates in order while another write holds the database, and gives their statuses. */
  async function together(creates: [type: string, attributes: object][]) {
    let [open, isHeld] = [() => {}, false];
    gate = {
      arrive: () => void (isHeld = true),
      opened: new Promise((resolve) => (open = resolve)),
    };
    arrived = 0;
    const replies = [api.post('/gates', resourceDocument('gates'))];
    await until(() => isHeld);
    for (const [type, attributes] of creates) {
      replies.push(api.post(`/${type}`, resourceDocument(type, undefined, attributes)));
      await until(() => arrived === replies.length);
    }
    events.length = 0;
    const onQuery = ({ sql }) => sql === 'COMMIT' && events.push(sql);
    api.knex.on('query', onQuery);
    open();
    const statuses = (await Promise.all(replies)).map(({ status }) => status);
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
    // A stalled machine may close the group early, so only its first member is sure to wait.
    expect(events.indexOf('COMMIT')).to.be.below(
      Math.min(events.indexOf('told a'), events.indexOf('answered')),
    );
    expect(events.filter((it) => it === 'COMMIT').length).to.be.below(3);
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

  for (const [fault, spoiler] of [
    ['breaks a deferred constraint', ['pots', { name: 'x', cupId: 99 }]],
    ['has the database roll everything back', ['cups', { name: 'x', code: 'old' }]],
    ['does so in a hook that swallows the error', ['pots', { name: 'careless' }]],
  ] as const) {
    for (const place of [0, 1]) {
      it(`lose nothing to ${place ? 'a later one' : 'a first one'} that ${fault}`, async () => {
        const { status } = await api.post(
          `/${spoiler[0]}`,
          resourceDocument(spoiler[0], undefined, spoiler[1]),
        );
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
