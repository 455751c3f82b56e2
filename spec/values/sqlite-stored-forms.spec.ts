import { expect } from 'chai';
import fc from 'fast-check';
import { Model } from 'objection';
import { introspect } from '../../lib/index.js';
import {
  expectError,
  expectStatus,
  ids,
  onlyOn,
  resourceDocument,
  type Server,
  useDatabase,
  withApi,
} from '../support/index.js';
import { create, found, Thing, walk } from './support.js';

const SECOND = '2024-05-06T07:08:09.000Z';
const MILLI = '2024-05-06T07:08:09.120Z';
const MICRO = '2024-05-06T07:08:09.120450Z';
const REFUSED = Symbol('refused');

describe('the forms in which SQLite holds times and booleans', () => {
  onlyOn('sqlite');
  const db = useDatabase();
  afterEach(async () => {
    const tables = await db.sql(`select name, type from sqlite_master where type <> 'index'`);
    for (const { name, type } of tables) await db.sql(`drop ${type} ??`, [name]);
  });

  const insert = async (values: unknown[]) => {
    for (const at of values) await db.knex('things').insert({ at });
  };
  const stored = () => db.knex('things').orderBy('id').pluck('at');

  /** Serves a table whose indexed column `at` holds these values. */
  async function serving(
    type: string,
    values: unknown[],
    action: (api: Server) => Promise<unknown>,
    { before = [] as string[], model = Thing } = {},
  ) {
    await db.sql(`create table things (id integer primary key, at ${type}, kind integer)`);
    await db.sql('create index things_at on things (at)');
    for (const statement of before) await db.sql(statement);
    await insert(values);
    await withApi(db, { resources: [model] }, action);
  }

  async function expectWritten(api: Server, sent: unknown, expected: unknown) {
    const before = await stored();
    const reply = await create(api, { at: sent });
    if (expected === REFUSED) {
      expectError(reply, 422, { code: 'invalid-value', pointer: '/data/attributes/at' });
      expect(await stored()).to.eql(before);
      return;
    }
    expect(expectStatus(reply, 201).data.attributes.at).to.equal(sent);
    expect(await stored()).to.eql([...before, expected]);
  }

  /** The plan of the statement that reads a page. */
  async function planOf(api: Server, query: string, path = '/things') {
    const sent: any[] = [];
    const note = (statement) => sent.push(statement);
    api.knex.on('query', note);
    expectStatus(await api.get(`${path}?${query}`), 200);
    api.knex.off('query', note);
    const { sql, bindings } = sent.find((it) => it.sql.includes('group_concat'));
    const steps = await db.sql(`explain query plan ${sql}`, bindings);
    return steps.map(({ detail }) => detail).join('\n');
  }

  async function expectIndexUsed(api: Server, value: unknown) {
    const at = encodeURIComponent(String(value));
    const comparisons = typeof value === 'boolean' ? [] : [`filter[at][gte]=${at}&sort=at`];
    for (const query of [`filter[at]=${at}`, `filter[at]=${at},${at}&sort=at`, ...comparisons]) {
      expect(await planOf(api, query), query).to.match(/SEARCH \S+ USING .*INDEX things_at/);
    }
    for (const query of ['sort=at', 'sort=-at', 'sort=at&page[after]=', ...comparisons]) {
      const plan = await planOf(api, query);
      expect(plan, query).to.include('INDEX things_at').and.not.include('B-TREE FOR ORDER BY');
    }
  }

  const text = (template: string, ...fractions: string[]) =>
    fractions.map((it) => template.replace('#', it));
  // What the column holds, and how it takes a whole second, milliseconds and microseconds.
  const times: Record<string, [held: unknown[], written: unknown[]]> = {
    'Rails and Django': [
      ['2024-01-02 03:04:05.123456', '2024-01-02 03:04:06'],
      text('2024-05-06 07:08:09#', '', '.120000', '.120450'),
    ],
    SQLAlchemy: [
      ['2024-01-02 03:04:05.123456', '2024-01-02 03:04:06.000000'],
      text('2024-05-06 07:08:09#', '.000000', '.120000', '.120450'),
    ],
    Laravel: [['2024-01-02 03:04:05'], text('2024-05-06 07:08:09#', '', '.120', '.120450')],
    toISOString: [['2024-01-02T03:04:05.123Z'], text('2024-05-06T07:08:09#Z', '.000', '.120')],
    'ISO seconds': [['2024-01-02T03:04:05Z'], text('2024-05-06T07:08:09#Z', '')],
    'an offset': [
      ['2024-01-02T03:04:05.123+00:00'],
      text('2024-05-06T07:08:09#+00:00', '.000', '.120', '.120450'),
    ],
    'Sequelize in a zone': [
      ['2024-01-02 03:04:05.123 -08:00'],
      text('2024-05-05 23:08:09# -08:00', '.000', '.120', '.120450'),
    ],
    'Prisma and Knex': [[1704164645123], [1714979289000, 1714979289120, REFUSED]],
    'Unix seconds': [[1704164645], [1714979289, REFUSED, REFUSED]],
    'fractions of seconds': [[1704164645.5], [1714979289, 1714979289.12, REFUSED]],
    'Julian days': [[2460311.5], [2460436.797326389, 2460436.797327778, REFUSED]],
  };
  for (const [name, [held, written]] of Object.entries(times)) {
    it(`writes a time as ${name} has it, and finds it by the index`, () =>
      serving('datetime', held, async (api) => {
        for (const [at, expected] of written.entries())
          await expectWritten(api, [SECOND, MILLI, MICRO][at], expected);
        await expectIndexUsed(api, SECOND);
        const all = (await db.knex('things').orderBy('id').pluck('id')).map(String);
        expect(await walk(api, 'at')).to.eql(all);
        expect(await found(api, { 'filter[at]': SECOND })).to.eql([all[held.length]]);
        const justAfter = '2024-05-06T07:08:09.000400Z';
        expect(await found(api, { 'filter[at][lt]': justAfter, sort: 'at' })).to.eql(
          all.slice(0, held.length + 1),
        );
        expect(await found(api, { 'filter[at]': `${justAfter},${justAfter}` })).to.eql([]);
      }));
  }

  for (const [type, held, sent, written] of [
    ['date', '2024-01-02', '2024-05-06', '2024-05-06'],
    ['date', 1704153600000, '2024-05-06', 1714953600000],
    ['date', '2024-01-02T00:00:00.000Z', '2024-05-06', '2024-05-06T00:00:00.000Z'],
    ['time', '03:04:05', '07:08:09', '07:08:09'],
    ['time', '2000-01-01 03:04:05', '07:08:09', '2000-01-01 07:08:09'],
    ['datetime', '2024-01-02', '2024-05-06T00:00:00.000Z', '2024-05-06'],
    ['boolean', 0, true, 1],
    ['boolean', 'f', true, 't'],
    ['boolean', 'false', true, 'true'],
  ] as const) {
    it(`writes ${written} to a ${type} that holds ${held}`, () =>
      serving(type, [held], async (api) => {
        await expectWritten(api, sent, written);
        expect(await found(api, { 'filter[at]': String(sent) })).to.eql(['2']);
        expect(await walk(api, '-at')).to.eql(['2', '1']);
        await expectIndexUsed(api, sent);
      }));
  }

  it('keeps the instant of a time whose number could be taken for another unit', () =>
    serving('datetime', [1704164645123], async (api) => {
      await expectWritten(api, '1971-01-01T00:00:00.000Z', 31536000000);
      await expectWritten(api, '1969-12-31T00:00:00.000Z', -86400000);
      await expectWritten(api, '1970-01-20T00:00:00.000Z', '1970-01-20 00:00:00');
      expect(await walk(api, 'at')).to.eql(['3', '4', '2', '1']);
    }));

  it('keeps more digits than usual before a Z, though they sort before fewer', () =>
    serving('datetime', ['2024-05-06T07:08:09Z'], async (api) => {
      await expectWritten(api, MICRO, MICRO);
      await expectWritten(api, MILLI, MILLI);
      expect(await walk(api, 'at')).to.eql(['1', '3', '2']);
      expect(await found(api, { 'filter[at][gt]': SECOND, sort: 'at' })).to.eql(['3', '2']);
    }));

  describe('a default', () => {
    const now = 'datetime not null default CURRENT_TIMESTAMP';
    const cases: [type: string, held: string | number, written: RegExp][] = [
      [now, 1704164645123, /^\d{13}$/],
      [now, 1704164645, /^\d{10}$/],
      [now, '2024-01-02T03:04:05.123+00:00', /^"[\d-]{10}T[\d:]{8}\.\d{3}\+00:00"$/],
      [now, '2024-01-02 03:04:05', /^"[\d-]{10} [\d:]{8}"$/],
      ['boolean default false', 't', /^"f"$/],
      [`boolean default 't'`, 0, /^1$/],
    ];
    for (const [type, held, written] of cases) {
      it(`of a ${type} takes the form of ${held}`, () =>
        serving(type, [held], async (api) => {
          const { at } = expectStatus(await create(api, {}), 201).data.attributes;
          expect(JSON.stringify((await stored())[1])).to.match(written);
          if (type === now) expect(Date.parse(at)).to.be.closeTo(Date.now(), 60_000);
          await expectIndexUsed(api, at);
        }));
    }

    it('takes the form that its column is given after start-up', () =>
      serving(now, [], async (api) => {
        await insert([1704164645123]);
        expectStatus(await create(api, {}), 201);
        expect((await stored())[1]).to.be.closeTo(Date.now(), 60_000);
      }));
  });

  it("cuts a hook's Date to the column's digits", () => {
    class Stamped extends Thing {
      $beforeInsert() {
        this.$set({ at: new Date(MILLI) });
      }
    }
    const check = async (api) => {
      expectStatus(await create(api, {}), 201);
      expect((await stored())[1]).to.equal('2024-05-06 07:08:09');
    };
    return serving('datetime', ['2024-01-02 03:04:05'], check, { model: Stamped });
  });

  for (const [type, held, given] of [
    ['datetime', 1704164645, 1714979289],
    ['datetime', 1704164645123, 31536000000],
    ['datetime', 2460311.5, 2460436.5],
    ['date', 1704153600, 1714953600],
  ] as const) {
    it(`keeps a hook's ${given} in a ${type} that holds ${held}`, () => {
      class Counting extends Thing {
        $beforeInsert() {
          this.$set({ at: given });
        }
      }
      const check = async (api) => {
        expectStatus(await create(api, {}), 201);
        expect(await stored()).to.eql([held, given]);
      };
      return serving(type, [held], check, { model: Counting });
    });
  }

  it('works with a model that translates the words itself', () => {
    class Translating extends Thing {
      $parseDatabaseJson(json) {
        return { ...json, at: json.at === 't' };
      }
      $formatDatabaseJson(json) {
        return { ...json, at: json.at ? 't' : 'f' };
      }
    }
    return serving('boolean', ['f'], (api) => expectWritten(api, true, 't'), {
      model: Translating,
    });
  });

  describe('an empty column', () => {
    const other = (name: string, type: string, value: string) => [
      `create table ${name} (at ${type})`,
      `insert into ${name} values (${value})`,
    ];
    const cases: Record<string, [type: string, before: string[], sent: unknown, written: unknown]> =
      {
        'follows a default of words': [`boolean default 'f'`, [], true, 't'],
        'follows a default of seconds': [
          `datetime default (strftime('%s', 'now'))`,
          [],
          SECOND,
          1714979289,
        ],
        'follows a default of ISO text': [
          `datetime default (strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))`,
          other('logs', 'datetime', '1704164645123'),
          SECOND,
          SECOND,
        ],
        "follows what overrides its default elsewhere, as in Prisma's tables": [
          'DATETIME DEFAULT CURRENT_TIMESTAMP',
          other('_prisma_migrations', 'DATETIME DEFAULT current_timestamp', '1704164645123'),
          SECOND,
          1714979289000,
        ],
        'follows a column beside it': [
          'datetime, since datetime',
          [
            ...other('logs', 'datetime', `'${SECOND}'`),
            'insert into things (since) values (1704164645)',
          ],
          SECOND,
          1714979289,
        ],
        "follows the other tables, and leaves out Django's zeros": [
          'datetime',
          other('django_migrations', 'datetime', `'2024-01-02 03:04:05.123456'`),
          SECOND,
          '2024-05-06 07:08:09',
        ],
        "does not follow Knex's record of migrations": [
          'datetime',
          other('knex_migrations', 'datetime', '1704164645123'),
          MILLI,
          '2024-05-06 07:08:09.120',
        ],
        'does not call a function that the file names': [
          'datetime default (own())',
          [],
          SECOND,
          '2024-05-06 07:08:09',
        ],
      };
    for (const [name, [type, before, sent, written]] of Object.entries(cases))
      it(name, () => serving(type, [], (api) => expectWritten(api, sent, written), { before }));

    it('takes the form that it is given after start-up', () =>
      serving('datetime', [], async (api) => {
        await insert([1704164645123]);
        await expectWritten(api, SECOND, 1714979289000);
      }));

    it('is sorted by its index once it has been filled', () =>
      serving('datetime', [], async (api) => {
        await insert([1704164645123]);
        await expectIndexUsed(api, SECOND);
      }));
  });

  describe('a column of mixed forms', () => {
    const minutes = (count: number) => [
      `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})
       insert into things (id, at) select i, datetime('2024-01-02', i || ' minutes') from n`,
    ];
    const around = (api) => found(api, { sort: 'at', 'page[size]': '3', 'page[offset]': '498' });

    it('is written in the commonest', () =>
      serving('boolean', ['t', 'f', 1], async (api) => {
        await expectWritten(api, false, 'f');
        expect(await found(api, { 'filter[at]': 'true' })).to.eql(['1', '3']);
        expect(await walk(api, 'at')).to.eql(['2', '4', '1', '3']);
      }));

    it('is in order with one stray far from the sample, and is indexed again without it', () => {
      const stray = `update things set at = '2024-01-02T10:20:00+02:00' where id = 500`;
      const check = async (api) => {
        expect(await around(api)).to.eql(['499', '500', '501']);
        await db.sql('update things set at = datetime(at) where id = 500');
        await expectIndexUsed(api, SECOND);
      };
      return serving('datetime', [], check, { before: [...minutes(1000), stray] });
    });

    for (const [change, statement, requests] of [
      ['an insert', `insert into things (at) values ('2024-01-02 10:19:30+02:00')`, 0],
      ['an update to a number', `update things set at = unixepoch(at) where id = 500`, 0],
      ['an update to other text', `update things set at = at || '+00:00' where id = 900`, 4],
    ] as const) {
      it(`is noticed after ${change}`, () => {
        const check = async (api) => {
          await expectIndexUsed(api, SECOND);
          await db.sql(statement);
          for (let left = requests; left > 0; left--) await around(api);
          expect(await planOf(api, 'sort=at')).to.include('B-TREE FOR ORDER BY');
          expect(await around(api)).to.eql(
            change === 'an insert' ? ['499', '1001', '500'] : ['499', '500', '501'],
          );
        };
        return serving('datetime', [], check, { before: minutes(1000) });
      });
    }

    it('is noticed at once after an update of our own', () => {
      const at = '2024-01-02T15:00:00.120Z';
      const check = async (api) => {
        await expectIndexUsed(api, SECOND);
        expectStatus(
          await api.patch('/things/100', resourceDocument('things', '100', { at })),
          200,
        );
        expect(await found(api, { 'filter[at]': at })).to.eql(['100']);
      };
      const inZ = `update things set at = strftime('%Y-%m-%dT%H:%M:%SZ', at)`;
      return serving('datetime', [], check, { before: [...minutes(5000), inZ] });
    });

    it('is filtered and sorted by instants, whatever the mixture', () => {
      const iso = (time: number) => new Date(time).toISOString();
      const forms = [
        (time) => time,
        (time) => time / 1000,
        iso,
        (time) =>
          iso(time)
            .replace('T', ' ')
            .replace(/(\.000)?Z/, ''),
        (time) => iso(time).replace('T', ' ').replace('Z', '000'),
        (time) => iso(time + 7_200_000).replace('Z', '+02:00'),
      ];
      const instant = fc.integer({ min: 0, max: 5 }).map((n) => 1704239999000 + n * 250);
      const mixtures = fc
        .subarray(forms, { minLength: 1, maxLength: 2 })
        .chain((some) =>
          fc.tuple(
            fc.array(fc.tuple(instant, fc.constantFrom(...some)), { minLength: 2, maxLength: 6 }),
            instant,
          ),
        );
      const property = fc.asyncProperty(mixtures, async ([rows, limit]) => {
        await db.sql('drop table if exists things');
        const inOrder = rows
          .map(([time], at) => ({ time, id: String(at + 1) }))
          .sort((a, b) => a.time - b.time);
        await serving(
          'datetime',
          rows.map(([time, form]) => form(time)),
          async (api) => {
            expect(await walk(api, 'at')).to.eql(ids(inOrder));
            for (const [operator, holds] of Object.entries({
              eq: (it) => it === limit,
              gt: (it) => it > limit,
            })) {
              const query = { [`filter[at][${operator}]`]: iso(limit), sort: 'at' };
              expect(await found(api, query)).to.eql(
                ids(inOrder.filter(({ time }) => holds(time))),
              );
            }
          },
        );
      });
      return fc.assert(property, { seed: 17, numRuns: 20 });
    });
  });

  it('sorts by an index that starts with another column', () => {
    const check = async (api) => {
      const plan = await planOf(api, 'filter[kind]=1&sort=at');
      expect(plan).to.include('INDEX by_kind').and.not.include('B-TREE FOR ORDER BY');
    };
    const before = ['drop index things_at', 'create index by_kind on things (kind, at)'];
    return serving('datetime', [1704164645123], check, { before });
  });

  it('finds each of two keys within one millisecond by their index, in a table without rowids', async () => {
    class Reading extends Model {
      static tableName = 'readings';
      static idColumn = ['probe', 'taken'];
    }
    await db.sql(
      'create table readings (probe integer, taken datetime, note text, primary key (probe, taken)) without rowid',
    );
    await db.sql(
      `insert into readings values (1, '2024-01-02 03:04:05.123401', 'a'), (1, '2024-01-02 03:04:05.123402', 'b')`,
    );
    await withApi(db, { resources: [Reading] }, async (api) => {
      const [{ id, links }] = expectStatus(await api.get('/readings?sort=-taken'), 200).data;
      expectStatus(
        await api.patch(links.self, resourceDocument('readings', id, { note: 'c' })),
        200,
      );
      expect(await db.knex('readings').pluck('note')).to.eql(['a', 'c']);
      expect(await planOf(api, '', links.self)).to.include('probe=? AND taken>? AND taken<?');
    });
  });

  it('holds for introspected tables and their join attributes, whatever else they contain', async () => {
    for (const statement of [
      'create table people (id integer primary key, "why?" boolean, born datetime)',
      'create table clubs (id integer primary key)',
      `create table members (person_id integer references people, club_id integer references clubs,
         since datetime, paid boolean, primary key (person_id, club_id))`,
      `insert into people (id, born) values (1, x'00'), (2, 1e999)`,
      'insert into clubs values (1), (2), (3)',
      `insert into members values (1, 1, 1704164645123, 'f')`,
    ])
      await db.knex.raw(statement);
    await withApi(db, { resources: (await introspect(db.knex)).resources }, async (api) => {
      const data = ['2', '3'].map((id) => ({
        type: 'clubs',
        id,
        meta: { since: MILLI, paid: true },
      }));
      expectStatus(await api.post('/people/2/relationships/clubs', { data }), 204);
    });
    const written = { since: 1714979289120, paid: 't' };
    expect(await db.knex('members').where({ person_id: 2 }).select('since', 'paid')).to.eql([
      written,
      written,
    ]);
    await db.sql('drop table members');
  });

  it("finds a view's digits that are text", async () => {
    class Year extends Model {
      static tableName = 'years';
    }
    await db.sql(`create view years as select '2020' as id, strftime('%Y', '2020-01-02') as year`);
    await withApi(db, { resources: [Year] }, async (api) => {
      expect(expectStatus(await api.get('/years/2020'), 200).data.id).to.equal('2020');
      expect(await found(api, { 'filter[year][lt]': '2021' }, '/years')).to.eql(['2020']);
      expect(await found(api, { 'filter[year][gt]': '2021' }, '/years')).to.eql([]);
    });
  });
});
