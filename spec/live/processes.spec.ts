import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import fc from 'fast-check';
import { prepareDemo } from '../../db/index.js';
import { until } from '../bounds/support/until.js';
import { PATIENCE, Program, useFolder } from '../cli/support.js';
import {
  type Client,
  dialect,
  driver,
  onlyOn,
  pooler,
  resourceDocument,
  seedDemo,
  toMany,
  toOne,
  useDatabase,
} from '../support/index.js';
import { change, NO_RECHECK, useStreams } from './support/events.js';

const SEED = 19;
const USERS = ['guest', 'editor'];
const PATHS = [
  '/articles?page[size]=4&include=author,tags',
  '/articles?filter[tags]=1&sort=-views,id&fields[articles]=title,views',
  '/articles/2?include=comments.author',
  '/people/1?include=articles',
  '/people/2/articles?page[after]=&page[size]=2',
  '/comments/1/article',
  '/tags/2/relationships/articles',
];

type Write = [method: string, path: string, body?: unknown];

const [id, text] = [fc.integer({ min: 1, max: 4 }), fc.stringMatching(/^[a-z]{4,8}$/)];
const update = (type: string, attributes: object, relationships = {}) =>
  fc
    .tuple(id, fc.record(attributes), fc.record(relationships))
    .map(([id, ...rest]): Write => [
      'PATCH',
      `/${type}/${id}`,
      resourceDocument(type, id, ...rest),
    ]);
const relink = (from: string, to: string) =>
  fc
    .tuple(fc.constantFrom('POST', 'DELETE'), id, id)
    .map(([method, near, far]): Write => [
      method,
      `/${from}/${near}/relationships/${to}`,
      toMany(to, [far]),
    ]);

const writes = fc.oneof(
  update('articles', { title: text, views: fc.nat(2000) }),
  update('articles', { published: fc.boolean() }),
  update('articles', {}, { author: id.map((it) => toOne('people', it)) }),
  update('people', { name: text }),
  update('people', { email: text.map((it) => `${it}@blog.test`) }),
  relink('articles', 'tags'),
  relink('tags', 'articles'),
  relink('people', 'articles'),
  fc
    .tuple(id, text)
    .map(([id, body]): Write => [
      'POST',
      `/articles/${id}/comments`,
      resourceDocument('comments', undefined, { body }),
    ]),
  fc.integer({ min: 1, max: 20 }).map((id): Write => ['DELETE', `/comments/${id}`]),
);

describe('live queries on two processes', function () {
  this.timeout(PATIENCE);
  before(function () {
    // The processes use sqlite3, whatever this one does.
    if (driver !== 'sqlite3') this.skip();
  });
  const subscribe = useStreams();
  useFolder();
  const db = useDatabase(prepareDemo, (knex) => knex.transaction(seedDemo));
  let [first, second]: Program[] = [];

  before('start two servers', async () => {
    // Where processes can hear each other, that alone must do.
    const recheck = dialect === 'mysql' || pooler ? 100 : NO_RECHECK.recheck;
    const script = fileURLToPath(new URL('support/server.ts', import.meta.url));
    const args = [await db.admit(), String(recheck)];
    [first, second] = await Promise.all(
      [1, 2].map(() => new Program(args, {}, script).listening()),
    );
  });

  async function expectHeard(
    writer: Client,
    stream: Awaited<ReturnType<typeof subscribe>>,
    name: string,
  ) {
    await change(writer, 'tags', 1, { name });
    await stream.reaches(({ data }) => data.attributes.name === name);
  }

  it('hear of each other, in both directions', async () => {
    await expectHeard(first!, await subscribe(second!, '/tags/1'), 'there');
    await expectHeard(second!, await subscribe(first!, '/tags/1'), 'back');
  });

  it('end with what a fresh GET gives, and show nothing that their caller could not see', async () => {
    const servers = [first!, second!];
    const views = USERS.flatMap((user) => PATHS.map((path) => ({ path, headers: { User: user } })));
    const getAll = () => Promise.all(views.map(({ path, headers }) => first!.get(path, headers)));
    const bursts = fc.array(fc.tuple(fc.nat(1), writes), { minLength: 1, maxLength: 6 });
    let hiddenWrites = 0;

    for (const burst of fc.sample(bursts, { seed: SEED, numRuns: 15 })) {
      let replies = await getAll();
      const histories = replies.map(({ text }) => [text]);
      const opening = views.flatMap(({ path, headers }, at) =>
        replies[at]!.status === 200
          ? servers.map(async (it) => ({ at, stream: await subscribe(it, path, headers) }))
          : [],
      );
      const streams = await Promise.all(opening);

      for (const [writer, [method, path, body]] of burst) {
        const { status } = await servers[writer]!.request(method, path, body, { User: 'editor' });
        expect(status).to.be.oneOf([200, 201, 204, 404]);
        replies = await getAll();
        const noticers = views.filter((_, at) => histories[at]!.at(-1) !== replies[at]!.text);
        for (const view of noticers)
          histories[views.indexOf(view)]!.push(replies[views.indexOf(view)]!.text);
        if (noticers.length > 0 && noticers.every(({ headers }) => headers.User === 'editor'))
          hiddenWrites++;
      }

      for (const { at, stream } of streams) {
        const isCurrent = () => stream.all.at(-1)?.data === replies[at]!.text;
        await stream.reaches(({ errors }) => errors ?? isCurrent());
      }
      for (const { at, stream } of streams) {
        // Each event is a later state of that caller's document, so a hidden write leaves room for none.
        const history = histories[at]!;
        let place = -1;
        for (const { data } of stream.all) {
          place = history.indexOf(data, place + 1);
          expect(place, `${JSON.stringify([views[at], burst])}\n${data}`).to.be.above(-1);
        }
        stream.close();
      }
    }
    expect(hiddenWrites).to.be.above(3);
    expect(first!.stderr + second!.stderr).to.equal('');
  });

  describe('on PostgreSQL', () => {
    onlyOn('postgres');
    const LISTENERS = `from pg_stat_activity where datname = current_database() and query like 'listen %'`;
    const listeners = async () => (await db.sql(`select pid ${LISTENERS}`)).map(({ pid }) => pid);

    it('listen on one connection for all streams, and on none through a pooler', async () => {
      await until(async () => (await listeners()).length === 0);
      const streams = await Promise.all(
        ['/tags/1', '/people', '/tags'].map((it) => subscribe(second!, it)),
      );
      await expectHeard(first!, streams[0]!, 'heard');
      expect(await listeners()).to.have.length(pooler ? 0 : 1);
      for (const stream of streams) stream.close();
      await until(async () => (await listeners()).length === 0);
    });

    it('catch up on what they missed while the listening connection was cut', async function () {
      if (pooler) this.skip();
      const stream = await subscribe(second!, '/tags/1');
      await expectHeard(first!, stream, 'before');
      // Nobody is told of this one.
      await db.knex('tags').where({ id: 1 }).update({ name: 'missed' });
      expect(await db.sql(`select pg_terminate_backend(pid) ${LISTENERS}`)).to.not.be.empty;
      await stream.reaches(({ data }) => data.attributes.name === 'missed');
      await expectHeard(first!, stream, 'after');
    });

    it('are told of a burst in few messages, and of no write that failed', async () => {
      const listener = await db.knex.client.acquireRawConnection();
      const messages: string[] = [];
      listener.on('notification', ({ payload }) => messages.push(payload));
      await listener.query('listen linkage_live');
      const tag = { type: 'tags', id: '1', attributes: { name: 'undone' } };
      const doomed = [
        { op: 'update', data: tag },
        { op: 'remove', ref: { type: 'tags', id: '999' } },
      ];
      expect((await first!.operations(doomed)).status).to.equal(404);
      await Promise.all(
        Array.from({ length: 40 }, (_, at) => change(first!, 'people', 1, { name: `No. ${at}` })),
      );
      await change(first!, 'profiles', 1, { bio: 'Last' });
      await until(() => messages.join().includes('profiles'));
      await listener.end();
      expect(messages.length).to.be.below(30);
      expect(messages.join()).to.contain('people').and.not.contain('tags');
    });
  });
});

describe('live queries of linkage demo', function () {
  this.timeout(PATIENCE);
  onlyOn('sqlite');
  const subscribe = useStreams();
  useFolder();

  it('are on, and end when it is told to stop', async () => {
    const demo = await new Program(['demo']).listening();
    const stream = await subscribe(demo, '/tags/1');
    await change(demo, 'tags', 1, { name: 'shrubs' });
    await stream.reaches(({ data }) => data.attributes.name === 'shrubs');
    expect(await demo.stop()).to.equal(0);
    await stream.ended();
    expect(stream.response.complete).to.equal(true);
  });
});
