import { expect } from 'chai';
import { Model, raw } from 'objection';
import { resource } from '../../lib/index.js';
import { gate } from '../concurrency/support/gate.js';
import {
  belongsToOne,
  expectError,
  expectStatus,
  hasMany,
  ids,
  manyToMany,
  onlyOn,
  resourceDocument,
  toMany,
  toOne,
  useDatabase,
  withApi,
} from '../support/index.js';
import { lines } from '../triggers/support.js';
import { blogOptions } from './blog.js';
import { creating, creatingUnder, deleting, linking, type Routes, updating } from './routes.js';

const crew = (filter?, through?) =>
  manyToMany(Sailor, 'ships.id', ['berths.shipId', 'berths.sailorId', through], 'sailors.id', {
    filter,
  });
const having = (table: string, sailorId: string) => (query) =>
  query.whereExists((it) => it.from(table).whereColumn(`${table}.sailorId`, sailorId));

class Ship extends Model {
  static tableName = 'ships';
  static relationMappings = () => ({
    crew: crew(),
    pilots: crew((query) => query.whereExists(Sailor.relatedQuery('licences').where('grade', 1))),
    medics: crew(undefined, { filter: having('trainings', 'berths.sailorId') }),
    graded: crew(having('grades', 'sailors.id')),
    own: crew((query) =>
      query.where(
        raw('exists (select 1 from licences where id = 2 and grade = ?)', [
          query.context().ctx?.state.id,
        ]),
      ),
    ),
    noted: crew((query) =>
      query.whereExists(
        Sailor.relatedQuery('licences').where(query.context().ctx ? { note: 'x' } : { grade: 1 }),
      ),
    ),
    notedRaw: crew((query) =>
      query.whereExists(Sailor.relatedQuery('licences').whereRaw("note = 'x'")),
    ),
    residents: hasMany(Sailor, 'ships.id', 'sailors.shipId'),
    localPilots: hasMany(Sailor, 'ships.id', 'sailors.shipId', {
      filter: (query) => query.joinRelated('licences').where('licences.grade', 1),
    }),
    mentors: crew((query) =>
      query.whereIn('sailors.id', (it) => it.select('mentorId').from('sailors as pupils')),
    ),
  });
}

class Sailor extends Model {
  static tableName = 'sailors';
  static relationMappings = () => ({
    licences: hasMany(Licence, 'sailors.id', 'licences.sailorId'),
    courses: manyToMany(
      Course,
      'sailors.id',
      ['trainings.sailorId', 'trainings.courseId'],
      'courses.id',
    ),
  });
}

class Licence extends Model {
  static tableName = 'licences';
  static relationMappings = () => ({
    sailor: belongsToOne(Sailor, 'licences.sailorId', 'sailors.id'),
  });
}

class Course extends Model {
  static tableName = 'courses';
}

class School extends Model {
  static tableName = 'schools';
}

const models = {
  ships: Ship,
  sailors: Sailor,
  licences: Licence,
  courses: Course,
  schools: School,
};

async function createTables(knex) {
  const key = (table, name: string, to: string) =>
    table.integer(name).unsigned().references(`${to}.id`);
  const create = (name: string, columns = (_table) => {}) =>
    knex.schema.createTable(name, (table) => {
      table.increments('id');
      columns(table);
    });
  const join = (name: string, other: string, to: string) =>
    knex.schema.createTable(name, (table) => {
      key(table, other, to).notNullable();
      key(table, 'sailorId', 'sailors').notNullable();
      table.primary([other, 'sailorId']);
    });
  for (const name of ['ships', 'courses', 'schools'])
    await create(name, (table) => table.string('name'));
  await create('sailors', (table) => {
    key(table, 'shipId', 'ships');
    table.integer('mentorId');
  });
  await create('licences', (table) => {
    key(table, 'sailorId', 'sailors').onDelete('cascade').index();
    key(table, 'schoolId', 'schools').onDelete('cascade');
    table.integer('grade');
    table.string('note');
  });
  await join('berths', 'shipId', 'ships');
  await join('trainings', 'courseId', 'courses');
  await knex.schema.createView('grades', (view) => view.as(knex('licences').where('grade', 1)));
}

/** Sailor 1 is a pilot and a medic. Sailor 2 is neither, and sailor 3 is on no ship. */
const rows = {
  ships: [{ id: 1 }, { id: 2 }],
  courses: [{ id: 1 }],
  schools: [{ id: 1 }],
  sailors: [{ id: 1, shipId: 1 }, { id: 2, shipId: 1 }, { id: 3 }],
  licences: [
    { id: 1, sailorId: 1, schoolId: 1, grade: 1 },
    { id: 2, sailorId: 2, grade: 2 },
    { id: 3, sailorId: 3, grade: 1 },
  ],
  berths: [
    { shipId: 1, sailorId: 1 },
    { shipId: 1, sailorId: 2 },
  ],
  trainings: [{ courseId: 1, sailorId: 1 }],
};

const makingAPilot = [
  ...creating('licences', { grade: 1 }, { sailor: toOne('sailors', 2) }),
  ...creatingUnder('/sailors/2/licences', 'licences', { grade: 1 }),
  ...updating('licences', 2, { grade: 1 }),
  ...linking('PATCH', 'licences/3/sailor', toOne('sailors', 2)),
  ...linking('POST', 'sailors/2/licences', toMany('licences', [3])),
];
const unmakingAPilot = [
  ...deleting('licences', 1),
  ...deleting('schools', 1),
  ...updating('licences', 1, { grade: 2 }),
  ...linking('PATCH', 'licences/1/sailor', toOne('sailors', null)),
  ...linking('DELETE', 'sailors/1/licences', toMany('licences', [1])),
];
const crossings: Record<string, [link: Routes, unlink: Routes]> = {
  pilots: [makingAPilot, unmakingAPilot],
  localPilots: [makingAPilot, unmakingAPilot],
  graded: [makingAPilot, unmakingAPilot],
  medics: [
    linking('POST', 'sailors/2/courses', toMany('courses', [1])),
    [...linking('DELETE', 'sailors/1/courses', toMany('courses', [1])), ...deleting('courses', 1)],
  ],
  noted: [updating('licences', 2, { note: 'x' }), []],
  notedRaw: [updating('licences', 2, { note: 'x' }), []],
  own: [updating('licences', 2, { grade: 1 }), []],
  mentors: [
    [...updating('sailors', 3, { mentorId: 1 }), ...creating('sailors', { mentorId: 1 })],
    [],
  ],
};

describe('access: a filtered relation whose filter reads other rows', () => {
  const db = useDatabase(createTables, rows);
  const dump = () => Promise.all(Object.keys(rows).map((table) => lines(db, table)));
  const gradeOf = async (id: number) => (await db.knex('licences').where({ id }).first()).grade;
  const closed = (name: string) => ({
    ships: { access: { fields: { [name]: { write: (ctx) => ctx.state.isAdmin } } } },
  });
  const ruled = (name: string, rules: object) => ({ ships: { relationships: { [name]: rules } } });
  const grading = (api, id: number, grade: number, query = '', headers = {}) =>
    api.patch(`/licences/${id}${query}`, resourceDocument('licences', id, { grade }), headers);

  function serve(options, action: Parameters<typeof withApi>[2], api = {}) {
    const resources = Object.entries(models).map(([type, model]) => resource(model, options[type]));
    return withApi(db, { ...blogOptions({}), resources, dryRun: true, ...api }, action);
  }

  const refuses = (options, routes: Routes, code: string) =>
    serve(options, async (api) => {
      const before = await dump();
      for (const [name, send] of routes) {
        const { status, body, text } = await send(api);
        expect([status, body?.errors?.[0].code], `${name}: ${text}`).to.eql([403, code]);
      }
      expect(await dump()).to.eql(before);
    });

  for (const [name, [linked, unlinked]] of Object.entries(crossings)) {
    it(`holds a write of those rows to the field rule of "${name}"`, () =>
      refuses(closed(name), [...linked, ...unlinked], 'field-not-writable'));

    it(`holds it to the link and unlink rules of "${name}"`, async () => {
      await refuses(ruled(name, { link: false }), linked, 'forbidden');
      await refuses(ruled(name, { unlink: false }), unlinked, 'forbidden');
    });
  }

  it('holds a dry run to them', () =>
    serve(closed('pilots'), async (api) => {
      expectError(await grading(api, 2, 1, '?dryRun=true'), 403, { code: 'field-not-writable' });
      expectStatus(await grading(api, 2, 3, '?dryRun=true'), 200);
      expect(await gradeOf(2)).to.equal(2);
    }));

  it('sees what a hook gives to a row that the request only links', () =>
    refuses(
      {
        ...closed('mentors'),
        sailors: { beforeWrite: ({ values }) => void (values.mentorId = 2) },
      },
      linking('POST', 'sailors/3/courses', toMany('courses', [1])),
      'field-not-writable',
    ));

  it('lets through a write by which no link crosses, and a caller who may', () =>
    serve(closed('pilots'), async (api) => {
      expectStatus(await grading(api, 2, 3), 200);
      expectStatus(await api.delete('/licences/3'), 204);
      const second = resourceDocument('licences', undefined, { grade: 1 });
      expectStatus(await api.post('/sailors/1/licences', second), 201);
      expectStatus(await grading(api, 1, 2), 200);
      expectStatus(await grading(api, 2, 1, '', { 'x-role': 'admin' }), 200);
      expect(await db.knex('licences').orderBy('id').pluck('grade')).to.eql([2, 1, 1]);
    }));

  it('asks about each link once, by the data as it was, and then writes', async () => {
    await db.knex('berths').insert({ shipId: 2, sailorId: 2 });
    const asked = [];
    const rule =
      (name: string) =>
      async ({ record, related, isDeletion, transaction }) => {
        const { grade } = await transaction('licences').where({ id: 1 }).first();
        return asked.push(`${name} ${record.id} ${related.id} ${isDeletion} ${grade}`) > 0;
      };
    const { ships } = ruled('pilots', { link: rule('link'), unlink: rule('unlink') });
    const access = { read: (query) => query.where('ships.id', 1) };
    await serve({ ships: { ...ships, access } }, async (api) => {
      const moved = resourceDocument('licences', 1, {}, { sailor: toOne('sailors', 2) });
      expectStatus(await api.patch('/licences/1', moved), 200);
      expect(ids(expectStatus(await api.get('/ships/1/pilots'), 200).data)).to.eql(['2']);
      expect(asked.splice(0)).to.have.members([
        'unlink 1 1 false 1',
        'link 1 2 false 1',
        'link 2 2 false 1',
      ]);
      expectStatus(await grading(api, 1, 5), 200);
      expect(asked.splice(0)).to.have.members(['unlink 1 2 false 1', 'unlink 2 2 false 1']);
    });
    expect(await gradeOf(1)).to.equal(5);
  });

  it('asks only once about a member that is deleted with those rows', async () => {
    await db.knex('trainings').delete();
    let calls = 0;
    await serve(ruled('pilots', { unlink: () => ++calls > 0 }), async (api) =>
      expectStatus(await api.delete('/sailors/1'), 204),
    );
    expect([calls, await db.knex('licences').where({ id: 1 })]).to.eql([1, []]);
  });

  it('costs no statement without a rule, for a caller who may, or for another table', async () => {
    const count = (options, headers = {}) =>
      serve(options, async (api) => {
        const licence = resourceDocument('licences', undefined, { grade: 7 });
        const sent = await api.statements(async () => {
          expectStatus(await api.post('/licences', licence, headers), 201);
          expectStatus(await api.post('/schools', resourceDocument('schools', undefined, {})), 201);
        });
        return sent.length;
      });
    const usual = await count({});
    expect(await count(closed('pilots'), { 'x-role': 'admin' })).to.equal(usual);
    expect(await count(closed('medics'))).to.equal(usual);
    expect(await count(closed('pilots'))).to.be.above(usual as number);
  });

  it('reads no link for an update of columns that the filter does not name', async () => {
    const count = (options) =>
      serve(options, async (api) => {
        await db.knex('licences').update({ note: null });
        const document = resourceDocument('licences', 2, { note: 'x' });
        const sent = await api.statements(async () =>
          expectStatus(await api.patch('/licences/2', document), 200),
        );
        expect(await db.knex('licences').where({ note: 'x' }).pluck('id')).to.eql([2]);
        return sent.filter((it) => /ships|berths|sailors/.test(JSON.stringify(it))).length;
      });
    const usual = await count({});
    for (const name of ['pilots', 'localPilots'])
      expect(await count(closed(name)), name).to.equal(usual);
  });

  it('sees what a hook adds to such an update', async () => {
    const noting = updating('licences', 2, { note: 'x' });
    const beforeWrite = ({ values }) => void (values.grade = 1);
    await refuses({ ...closed('pilots'), licences: { beforeWrite } }, noting, 'field-not-writable');
    for (const hook of ['$beforeUpdate', '$afterValidate']) {
      Licence.prototype[hook] = function (json) {
        Object.assign(hook === '$afterValidate' ? json : this, { grade: 1 });
      };
      try {
        await refuses(closed('pilots'), noting, 'field-not-writable');
      } finally {
        delete Licence.prototype[hook];
      }
    }
  });

  describe('of more links than one statement reads', () => {
    const more = Array.from({ length: 20_200 }, (_, at) => at + 10);
    beforeEach(async () => {
      await db.knex.batchInsert(
        'ships',
        more.map((id) => ({ id })),
        400,
      );
      await db.knex.batchInsert(
        'berths',
        more.map((shipId) => ({ shipId, sailorId: 1 })),
        400,
      );
    });
    // The rows of the whole slice would take 10 MB.
    const limits = { responseBytes: 100_000 };

    it('finds one link that crosses, wherever it is, and holds no others', async () => {
      for (const shipId of [20_008, 20_009, 20_209]) {
        await db.knex('berths').where({ sailorId: 2 }).update({ shipId });
        const asked = [];
        const link = ({ record }) => void asked.push(record.id);
        await serve(
          ruled('pilots', { link }),
          async (api) => expectError(await grading(api, 2, 1), 403),
          { limits },
        );
        expect([asked, await gradeOf(2)]).to.eql([[shipId], 2]);
      }
    });

    it('refuses a write by which more cross than it may hold', async () => {
      await serve(
        ruled('pilots', { unlink: () => true }),
        async (api) => expectError(await grading(api, 1, 2), 400, { code: 'limit-exceeded' }),
        { limits },
      );
      expect(await gradeOf(1)).to.equal(1);
    });
  });

  describe('beside other writers', () => {
    onlyOn('postgres', 'mysql');

    it('is not refused for a link that another has added meanwhile', async () => {
      let added;
      const beforeWrite = () =>
        (added ??= db.knex('berths').insert({ shipId: 2, sailorId: 1 }).then());
      await serve({ ...closed('pilots'), licences: { beforeWrite } }, async (api) =>
        expectStatus(await grading(api, 2, 3), 200),
      );
      expect(await gradeOf(2)).to.equal(3);
    });

    it('lets only one through of two writes that make a crossing together', async () => {
      await db.knex('licences').where({ id: 3 }).update({ grade: 2 });
      const [graded, sent] = [gate(), gate()];
      const afterWrite = () => (graded.open(), sent.opened);
      await serve({ ...closed('pilots'), licences: { afterWrite } }, async (api) => {
        const first = grading(api, 3, 1);
        await graded.opened;
        api.knex.on('query', ({ sql }) => /advisory|get_lock/.test(sql) && sent.open());
        const second = await api.post('/ships/2/relationships/crew', toMany('sailors', [3]));
        sent.open();
        expectStatus(await first, 200);
        expectError(second, 403, { code: 'field-not-writable' });
      });
      expect(await db.knex('berths').where({ shipId: 2 })).to.eql([]);
    });
  });
});
