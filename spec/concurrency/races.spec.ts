import { expect } from 'chai';
import { createTables, linkedRows } from '../link-options/support/agency.js';
import { brokenPromises, readWorld } from '../link-options/support/world.js';
import {
  type Client,
  expectStatus,
  ids,
  resourceDocument,
  toMany,
  toOne,
  useDatabase,
} from '../support/index.js';
import { tally, useProcesses } from './support/processes.js';

const WRITERS = 16;
/** Each writer has a row of its own in each raced table, which has this id and no links. */
const own = (writer: number) => 11 + writer;
const everyOwn = Array.from({ length: WRITERS }, (_, writer) => own(writer));

/** Copies the table's last row, which has no links. */
function withOwnRows(type: string) {
  const rows = linkedRows[type];
  return [...rows, ...everyOwn.map((id) => ({ ...rows.at(-1), id, name: `${type}${id}` }))];
}

describe('two server processes on one database', () => {
  const raced = ['people', 'projects', 'tasks', 'rooms', 'assets', 'notes', 'labels'];
  const db = useDatabase(createTables, {
    ...linkedRows,
    ...Object.fromEntries(raced.map((table) => [table, withOwnRows(table)])),
  });
  const { servers, race } = useProcesses(db);
  const [api] = servers;
  const listed = async (url: string) =>
    ids([expectStatus(await api.get(url), 200).data ?? []].flat()).map(Number);
  const winnerOf = (replies) => replies.findIndex(({ status }) => status < 300);
  const expectSound = async () => expect(brokenPromises(await readWorld(db))).to.eql([]);

  describe('let one of 16 writers with the same If-Match win', () => {
    const rename = (writer: number) => resourceDocument('people', 4, { name: `writer${writer}` });

    it('in a resource PATCH', async () => {
      const tag = (await api.get('/people/4')).headers.get('etag')!;
      const replies = await race(WRITERS, (client, writer) =>
        client.patch('/people/4', rename(writer), { 'if-match': tag }),
      );
      expect(tally(replies)).to.eql({ 200: 1, 412: 15 });
      expect(await db.knex('people').where({ id: 4 }).pluck('name')).to.eql([
        `writer${winnerOf(replies)}`,
      ]);
    });

    it('in atomic requests', async () => {
      const ifMatch = (await api.get('/people/4')).headers.get('etag');
      const replies = await race(WRITERS, (client, writer) =>
        client.operations([
          { op: 'add', ...resourceDocument('badges', undefined, { name: `new${writer}` }) },
          { op: 'update', ...rename(writer), meta: { ifMatch } },
        ]),
      );
      expect(tally(replies)).to.eql({ 200: 1, 412: 15 });
      expect(await db.knex('badges').where('id', '>', 3).pluck('name')).to.eql([
        `new${winnerOf(replies)}`,
      ]);
    });

    it('when some update and some delete', async () => {
      const headers = { 'if-match': (await api.get('/people/4')).headers.get('etag')! };
      const replies = await race(WRITERS, (client, writer) =>
        writer % 4 < 2
          ? client.patch('/people/4', rename(writer), headers)
          : client.delete('/people/4', undefined, headers),
      );
      const survives = (await db.knex('people').where({ id: 4 })).length === 1;
      expect(tally(replies)).to.eql(survives ? { 200: 1, 412: 15 } : { 204: 1, 404: 15 });
    });

    for (const [method, url, linkage] of [
      ['PATCH', '/people/4/relationships/following', (id) => toMany('people', [id])],
      ['POST', '/people/4/relationships/projects', (id) => toMany('projects', [id])],
      ['POST', '/projects/3/relationships/tasks', (id) => toMany('tasks', [id])],
      ['PATCH', '/tasks/5/relationships/project', (id) => toOne('projects', id)],
      ['PATCH', '/people/4/relationships/led', (id) => toOne('projects', id)],
      ['PATCH', '/tasks/5/relationships/reviewer', (id) => toOne('people', id)],
    ] as const) {
      it(`in ${method} ${url}`, async () => {
        const tag = (await api.get(url)).headers.get('etag')!;
        const replies = await race(WRITERS, (client, writer) =>
          client.request(method, url, linkage(own(writer)), { 'if-match': tag }),
        );
        expect(tally(replies)).to.eql({ 204: 1, 412: 15 });
        expect(await listed(url)).to.eql([own(winnerOf(replies))]);
      });
    }

    it('in a DELETE of members', async () => {
      const url = '/people/4/relationships/following';
      const tag = (await api.patch(url, toMany('people', everyOwn))).headers.get('etag')!;
      const replies = await race(WRITERS, (client, writer) =>
        client.delete(url, toMany('people', [own(writer)]), { 'if-match': tag }),
      );
      expect(tally(replies)).to.eql({ 204: 1, 412: 15 });
      expect(await listed(url)).to.eql(everyOwn.toSpliced(winnerOf(replies), 1));
    });
  });

  describe('leave one of the racing replacements, never a blend,', () => {
    const listOf = (writer: number) => [5, 0, 9].map((step) => own((writer + step) % WRITERS));
    const lists = everyOwn.map((_, writer) => listOf(writer));
    const sorted = lists.map((list) => list.toSorted((left, right) => left - right));

    for (const [url, type, outcomes] of [
      ['/people/1/relationships/following', 'people', sorted],
      ['/projects/1/relationships/members', 'people', lists],
      ['/projects/1/relationships/tasks', 'tasks', lists],
      ['/people/3/relationships/reviewing', 'tasks', sorted],
    ] as const) {
      it(`at ${url}`, async () => {
        const replies = await race(WRITERS, (client, writer) =>
          client.patch(url, toMany(type, listOf(writer))),
        );
        expect(tally(replies)).to.eql({ 204: WRITERS });
        expect(outcomes).to.deep.include(await listed(url));
        await expectSound();
      });
    }

    it('to readers meanwhile', async () => {
      const url = '/projects/1/relationships/members';
      expectStatus(await api.patch(url, toMany('people', listOf(0))), 204);
      const replies = await race(2 * WRITERS, (client, index) =>
        index % 4 < 2 ? client.patch(url, toMany('people', listOf(index))) : client.get(url),
      );
      expect(tally(replies)).to.eql({ 200: WRITERS, 204: WRITERS });
      for (const { body } of replies.filter(({ status }) => status === 200)) {
        expect(lists).to.deep.include(ids(body.data).map(Number));
      }
    });
  });

  it('add a link once, from either side, where no index forbids twice', async () => {
    const replies = await race(WRITERS, (client, writer) =>
      writer % 4 < 2
        ? client.post('/people/4/relationships/following', toMany('people', [11, 12]))
        : client.post('/people/11/relationships/followers', toMany('people', [4])),
    );
    expect(tally(replies)).to.eql({ 204: WRITERS });
    expect(await db.knex('follows').where({ fan: 4 }).pluck('idol')).to.have.members([11, 12]);
  });

  for (const [name, type, inverse] of [
    [
      'members',
      'people',
      (id) => ['POST', `/people/${id}/relationships/projects`, toMany('projects', [3])],
    ],
    [
      'tasks',
      'tasks',
      (id) => ['PATCH', `/tasks/${id}/relationships/project`, toOne('projects', 3)],
    ],
  ] as const) {
    it(`append ${name} from both sides under a unique index on the position`, async () => {
      const url = `/projects/3/relationships/${name}`;
      const replies = await race(WRITERS, (client, writer) =>
        writer % 4 < 2
          ? client.post(url, toMany(type, [own(writer)]))
          : client.request(...(inverse(own(writer)) as [string, string, object])),
      );
      expect(tally(replies)).to.eql({ 204: WRITERS });
      expect(await listed(url)).to.have.members(everyOwn);
    });
  }

  it('give a to-one through a join table one row, where no index forbids two', async () => {
    const replies = await race(WRITERS, (client, writer) =>
      writer % 4 < 2
        ? client.post(`/people/${own(writer)}/relationships/reviewing`, toMany('tasks', [5]))
        : client.patch('/tasks/5/relationships/reviewer', toOne('people', own(writer))),
    );
    expect(tally(replies)).to.eql({ 204: WRITERS });
    expect(await db.knex('reviews').where({ task: 5 })).to.have.length(1);
  });

  it('give what cannot be reassigned to the first who claims it', async () => {
    const replies = await race(WRITERS, (client, writer) =>
      writer % 4 < 2
        ? client.post(`/people/${own(writer)}/relationships/assigned`, toMany('tasks', [5]))
        : client.patch('/tasks/5/relationships/assignee', toOne('people', own(writer))),
    );
    expect(tally(replies)).to.eql({ 204: 1, 409: 15 });
    expect(await listed('/tasks/5/relationships/assignee')).to.eql([own(winnerOf(replies))]);
  });

  describe('refuse the last link of a ring', () => {
    const next = (writer: number) => own((writer + 1) % WRITERS);

    it('of foreign keys', async () => {
      const replies = await race(WRITERS, (client, writer) =>
        writer % 4 < 2
          ? client.patch(`/tasks/${own(writer)}/relationships/parent`, toOne('tasks', next(writer)))
          : client.post(
              `/tasks/${next(writer)}/relationships/subtasks`,
              toMany('tasks', [own(writer)]),
            ),
      );
      expect(tally(replies)).to.eql({ 204: 15, 409: 1 });
      await expectSound();
    });

    it('of join rows, though no two writers name the same row', async () => {
      // Four rings of four, each with two opposite links in place.
      const stored = everyOwn.filter((_, at) => at % 2 === 0);
      await db.knex('blocks').insert(stored.map((task) => ({ task, blocker: task + 1 })));
      const replies = await race(8, (client, writer) =>
        client.post(
          `/tasks/${stored[writer]! + 1}/relationships/blockers`,
          toMany('tasks', [stored[writer ^ 1]!]),
        ),
      );
      expect(tally(replies)).to.eql({ 204: 4, 409: 4 });
      await expectSound();
    });
  });

  describe("leave no dangling key when a link races its target's deletion:", () => {
    const cases: [string, string, (client: Client, id: number) => Promise<any>][] = [
      [
        'a join row with no foreign key',
        'people',
        (client, id) => client.post('/people/4/relationships/following', toMany('people', [id])),
      ],
      [
        'a join row',
        'tasks',
        (client, id) => client.post('/people/4/relationships/reviewing', toMany('tasks', [id])),
      ],
      [
        'a foreign key',
        'projects',
        (client, id) => client.patch(`/tasks/${id}/relationships/project`, toOne('projects', id)),
      ],
      [
        'a new owned child',
        'tasks',
        (client, id) =>
          client.post(
            `/tasks/${id}/steps`,
            resourceDocument(
              'steps',
              undefined,
              { name: `new${id}` },
              { author: toOne('people', 1) },
            ),
          ),
      ],
    ];
    for (const [name, type, link] of cases) {
      it(name, async () => {
        const replies = await race(2 * WRITERS, (client, index) => {
          const id = own(index >> 1);
          const deletes = index % 2 === id % 2;
          return deletes ? client.delete(`/${type}/${id}`) : link(client, id);
        });
        for (const { status, text } of replies) expect(status, text).to.be.oneOf([201, 204, 404]);
        expect(await db.knex(type).whereIn('id', everyOwn)).to.eql([]);
        await expectSound();
      });
    }
  });

  describe('leave no dangling polymorphic link when its target is deleted meanwhile:', () => {
    const onRow = (type: string, id: number) => ({ on: toOne(type, id) });
    const newNote = (id: number, links?: object) =>
      resourceDocument('notes', undefined, { name: `new${id}` }, links);
    const cases: Record<string, (client: Client, type: string, id: number) => Promise<any>> = {
      'a to-one': (client, type, id) =>
        client.patch(`/notes/${id}/relationships/on`, toOne(type, id)),
      'the inverse of a to-one': (client, type, id) =>
        client.post(`/${type}/${id}/relationships/notes`, toMany('notes', [id])),
      'a new child': (client, type, id) => client.post('/notes', newNote(id, onRow(type, id))),
      'a new child at the related URL': (client, type, id) =>
        client.post(`/${type}/${id}/notes`, newNote(id)),
      'a to-many': (client, type, id) =>
        client.post(`/labels/${id}/relationships/items`, toMany(type, [id])),
      'the inverse of a to-many': (client, type, id) =>
        client.post(`/${type}/${id}/relationships/labels`, toMany('labels', [id])),
    };
    /** Each target is deleted by one request and linked by another. Half of them are of a subtype. */
    const raceDeletes = (link: (typeof cases)[string]) =>
      race(2 * WRITERS, (client, index) => {
        const id = own(index >> 1);
        const [type, path] = id % 4 < 2 ? ['rooms', 'rooms'] : ['laptops', 'assets'];
        return index % 2 === id % 2 ? client.delete(`/${path}/${id}`) : link(client, type, id);
      });

    for (const [name, link] of Object.entries(cases)) {
      it(name, async () => {
        for (const { status, text } of await raceDeletes(link))
          expect(status, text).to.be.oneOf([201, 204, 404]);
        for (const table of ['rooms', 'assets'])
          expect(await db.knex(table).whereIn('id', everyOwn)).to.have.length(WRITERS / 2);
        await expectSound();
      });
    }

    it('a link that stops the delete', async () => {
      const replies = await raceDeletes((client, type, id) =>
        client.post(
          '/claims',
          resourceDocument('claims', undefined, { name: `new${id}` }, onRow(type, id)),
        ),
      );
      const {
        201: claimed = 0,
        204: deleted = 0,
        404: missed = 0,
        409: refused = 0,
      } = tally(replies);
      expect([claimed + deleted, refused, missed]).to.eql([WRITERS, claimed, deleted]);
      await expectSound();
    });
  });

  it('never delete a holder whom `restrict` protects', async () => {
    const replies = await race(2 * WRITERS, (client, index) => {
      const id = own(index >> 1);
      return index % 2 === id % 2
        ? client.delete(`/people/${id}`)
        : client.patch(`/tasks/${id}/relationships/assignee`, toOne('people', id));
    });
    expect(tally(replies)[204]).to.equal(WRITERS);
    // The database would have cascaded.
    const tasks = await db.knex('tasks').whereIn('id', everyOwn);
    expect(tasks).to.have.length(WRITERS);
    expect(tasks.filter((task) => task.assignee_id)).to.have.length(tally(replies)[409] ?? 0);
  });

  it('complete atomic requests that name the same rows in opposite orders', async () => {
    const replies = await race(WRITERS, (client, writer) => {
      const order = writer % 2 === 0 ? [1, 2, 3, 4] : [4, 3, 2, 1];
      const rename = (id) => resourceDocument('people', id, { name: `${writer}:${id}` });
      return client.operations(order.map((id) => ({ op: 'update', ...rename(id) })));
    });
    expect(tally(replies)).to.eql({ 200: WRITERS });
    const names = await db.knex('people').where('id', '<=', 4).pluck('name');
    expect(new Set(names.map((name) => name.split(':')[0])).size).to.equal(1);
  });

  describe('complete writes that take members from each other:', () => {
    for (const [name, linkage] of [
      ['tasks', (writer) => toMany('tasks', [own((writer + 1) % 4), own((writer + 2) % 4)])],
      ['lead', (writer) => toOne('people', own((writer + (writer >> 2) + 1) % 4))],
      ['funder', (writer) => toOne('people', own((writer + (writer >> 2) + 1) % 4))],
    ] as const) {
      it(`the ${name} of four projects`, async () => {
        const url = (writer: number) => `/projects/${own(writer % 4)}/relationships/${name}`;
        for (const writer of [0, 1, 2, 3]) await api.patch(url(writer), linkage(writer + 3));
        const replies = await race(WRITERS, (client, writer) =>
          client.patch(url(writer), linkage(writer)),
        );
        expect(tally(replies)).to.eql({ 204: WRITERS });
        await expectSound();
      });
    }
  });

  it('create a unique name once', async () => {
    const replies = await race(WRITERS, (client) =>
      client.post('/people', resourceDocument('people', undefined, { name: 'Ada' })),
    );
    expect(tally(replies)).to.eql({ 201: 1, 409: 15 });
  });
});
