import { expect } from 'chai';
import { Model } from 'objection';
import { introspect, resource } from '../../lib/index.js';
import { Contract } from '../openapi/contract.js';
import {
  belongsToOne,
  byDialect,
  dialect,
  errorPointers,
  expectError,
  expectStatus,
  ids,
  resourceDocument,
  toOne,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';

class Book extends Model {
  static tableName = 'books';
}

class Edition extends Model {
  static tableName = 'editions';
  static idColumn = ['book_id', 'year', 'type'];
  static relationMappings = { book: belongsToOne(Book, 'editions.book_id', 'books.id') };
}

class Reading extends Model {
  static tableName = 'readings';
  static idColumn = ['id', 'taken'];
}

const book = { book: toOne('books', 1) };
const edition = (id, attributes, relationships?) =>
  resourceDocument('editions', id, attributes, relationships);

describe('the parts of a composite key', () => {
  const editions = [
    { book_id: 1, year: 1999, type: 'paper', pages: 310 },
    { book_id: 1, year: 2004, type: 'cloth', pages: 320 },
    { book_id: 2, year: 2001, type: 'paper', pages: 90 },
  ];
  const db = useDatabase(
    async (knex) => {
      await knex.schema.createTable('books', (table) => table.integer('id').primary());
      await knex.schema.createTable('editions', (table) => {
        table.integer('book_id').notNullable().references('books.id');
        table.integer('year').notNullable();
        table.string('type', 10).notNullable();
        table.integer('pages');
        table.primary(['book_id', 'year', 'type']);
      });
    },
    { books: [{ id: 1 }, { id: 2 }], editions },
  );
  const api = useApi(db, { resources: [Book, Edition] });
  const stored = () => db.knex('editions').orderBy(['book_id', 'year']);
  const withOptions = (options, action: (served) => Promise<any>, model: any = Edition) =>
    withApi(db, { resources: [Book, resource(model, options)] }, action);
  const attributesOf = async (client) =>
    expectStatus(await client.get('/editions/1_1999_paper'), 200).data.attributes;

  it('are shown, but for the foreign key', async () => {
    expect(await attributesOf(api)).to.eql({ year: 1999, editionType: 'paper', pages: 310 });
    expect(api.warnings).to.eql([]);
  });

  it('are filtered and sorted by, also across cursors', async () => {
    const query = 'filter[editionType]=paper&filter[year][gt]=1990&sort=-year&page[size]=1';
    const first = expectStatus(await api.get(`/editions?${query}&page[after]=`), 200);
    const second = expectStatus(await api.get(first.links.next), 200);
    expect(ids([...first.data, ...second.data])).to.eql(['2_2001_paper', '1_1999_paper']);
    expect(second.links.next).to.equal(null);
  });

  for (const [way, document] of Object.entries({
    attributes: edition(undefined, { year: 2010, editionType: 'e_book' }, book),
    'the id': edition('1_2010_e~5fbook', {}),
    both: edition('1_2010_e~5fbook', { year: '2010', editionType: null }, book),
  })) {
    it(`are given on create as ${way}`, async () => {
      const { data } = expectStatus(await api.post('/editions', document), 201);
      expect(data.id).to.equal('1_2010_e~5fbook');
      expect(await db.knex('editions').where({ year: 2010 })).to.eql([
        { book_id: 1, year: 2010, type: 'e_book', pages: null },
      ]);
    });
  }

  it('make the id to which a lid then refers', async () => {
    const { data } = edition(undefined, { year: 2010, editionType: 'audio' }, book);
    const reply = await api.operations([
      { op: 'add', data: { ...data, lid: 'new' } },
      { op: 'update', data: { type: 'editions', lid: 'new', attributes: { pages: 1 } } },
    ]);
    expectStatus(reply, 200);
    expect(await db.knex('editions').where({ year: 2010 }).pluck('pages')).to.eql([1]);
  });

  it('must agree with the id', async () => {
    const reply = await api.post('/editions', edition('1_2010_paper', { year: 2011 }));
    expectError(reply, 409, { code: 'id-mismatch', pointer: '/data/attributes/year' });
    expect(await stored()).to.eql(editions);
  });

  it('are named where they are missing, invalid or taken', async () => {
    const create = (attributes) => api.post('/editions', edition(undefined, attributes, book));
    expect(errorPointers(await create({ year: 'soon', editionType: null }), 422)).to.eql([
      '/data/attributes/editionType',
      '/data/attributes/year',
    ]);
    expectError(await create({ year: 1999, editionType: 'paper' }), 409, {
      code: 'id-taken',
      pointer: '/data/attributes/editionType',
    });
    expect(await stored()).to.eql(editions);
  });

  it('may be sent back in an update, and not changed', async () => {
    const patch = (attributes) =>
      api.patch('/editions/1_1999_paper', edition('1_1999_paper', attributes));
    for (const year of [2000, null]) {
      expectError(await patch({ year, pages: 1 }), 403, {
        code: 'field-not-writable',
        pointer: '/data/attributes/year',
      });
    }
    expect(await stored()).to.eql(editions);
    expectStatus(await patch({ ...(await attributesOf(api)), pages: 1 }), 200);
    expect(await stored()).to.eql(editions.with(0, { ...editions[0], pages: 1 }));
  });

  it('leave the state in an ETag as it is without them', async () => {
    const path = '/editions/1_1999_paper';
    const { headers } = await withOptions({ hidden: ['year', 'type'] }, (served) =>
      served.get(path),
    );
    const reply = await api.patch(path, edition('1_1999_paper', { pages: 1 }), {
      'if-match': headers.get('etag')!,
    });
    expectStatus(reply, 200);
  });

  it('can be hidden, renamed and read-only, while the id still sets them', () =>
    withOptions(
      { hidden: ['year'], rename: { type: 'binding' }, readOnly: ['type'] },
      async (served) => {
        expect(await attributesOf(served)).to.eql({ binding: 'paper', pages: 310 });
        const without = await served.post(
          '/editions',
          edition(undefined, { binding: 'card' }, book),
        );
        expect(expectError(without, 422).detail).to.equal('"id" is required.');
        expectStatus(await served.post('/editions', edition('1_2010_card', {})), 201);
        expect(await stored()).to.have.length(4);
      },
    ));

  it('keep a write rule when they come in the id', () =>
    withOptions({ access: { fields: { year: { write: () => false } } } }, async (served) => {
      const attributes = { year: 2010, editionType: 'card' };
      for (const document of [edition('1_2010_card', {}), edition(undefined, attributes, book)])
        expectError(await served.post('/editions', document), 403, { code: 'field-not-writable' });
      expect(await stored()).to.eql(editions);
    }));

  it('are left to the server by fromContext, and by clientIds where a hook may fill them', () => {
    const options = {
      clientIds: false,
      fromContext: { type: () => 'card' },
      beforeWrite: ({ values }) => void (values.year ??= 2020),
    };
    return withOptions(options, async (served) => {
      const create = (attributes) => served.post('/editions', edition(undefined, attributes, book));
      expectError(await create({ editionType: 'paper' }), 403, { code: 'field-not-writable' });
      expect(expectStatus(await create({ year: 1900 }), 201).data.id).to.equal('1_2020_card');
    });
  });

  it('yield their names to other fields and to named filters', () => {
    const options = {
      rename: { pages: 'editionType' },
      filters: { year: (query, decade) => query.where('year', '>=', Number(decade) * 10) },
    };
    return withOptions(options, async (served) => {
      expect(await attributesOf(served)).to.eql({ year: 1999, editionType: 310 });
      expect(served.warnings.join()).to.include('"type" is a part of the id of editions');
      const { data } = expectStatus(await served.get('/editions?filter[year]=200'), 200);
      expect(ids(data)).to.eql(['1_2004_cloth', '2_2001_paper']);
    });
  });

  it("pass through the model's validation and hooks", () => {
    class Checked extends Edition {
      static jsonSchema = {
        type: 'object',
        properties: { year: { type: 'integer', minimum: 1450 } },
      };
      declare type: string;
      $beforeInsert() {
        this.type = this.type.toLowerCase();
      }
    }
    const check = async (served) => {
      const create = (year) =>
        served.post('/editions', edition(undefined, { year, editionType: 'CARD' }, book));
      expectError(await create(1200), 422, { pointer: '/data/attributes/year' });
      expect(expectStatus(await create(2010), 201).data.id).to.equal('1_2010_card');
    };
    return withOptions({}, check, Checked);
  });

  it('are in OpenAPI as one of two ways to give the key, and not in an update', async () => {
    const contract = await Contract.of(api);
    const { paths, components } = contract.document;
    for (const body of [
      edition('1_2010_card', {}, book),
      edition(undefined, { year: 2011, editionType: 'card' }, book),
    ])
      await contract.call(201, 'post', '/editions', { body });
    const [{ schema }] = Object.values<any>(paths['/editions'].post.requestBody.content);
    expect(contract.problems(schema, edition(undefined, { year: 1 }, book))).to.match(
      /editionType/,
    );
    expect(components.schemas['editions.updateAttributes'].properties).to.have.keys('pages');
  });

  it('are attributes of an introspected table too', async () => {
    const { resources } = await introspect(db.knex);
    await withApi(db, { resources }, async (served) => {
      expect(await attributesOf(served)).to.eql({ year: 1999, editionType: 'paper', pages: 310 });
      const document = edition(undefined, { year: 2010, editionType: 'card' }, book);
      expect(expectStatus(await served.post('/editions', document), 201).data.id).to.equal(
        '1_2010_card',
      );
    });
  });
});

describe('a part beside a generated one', () => {
  const db = useDatabase(async (knex) => {
    const [id, time, rest] = byDialect({
      sqlite: ['integer default (abs(random() % 1000000) + 100)', 'datetime', ''],
      postgres: [
        'bigint generated by default as identity',
        'timestamptz',
        'partition by range (taken)',
      ],
      mysql: ['int auto_increment', 'datetime(6)', ''],
    });
    await knex.raw(
      `create table readings (id ${id}, taken ${time} not null, degrees integer, primary key (id, taken)) ${rest}`,
    );
    if (dialect === 'postgres') await knex.raw('create table rest partition of readings default');
  }, {});
  const taken = '2024-01-02T03:04:05.678Z';
  const reading = (attributes, id?) => resourceDocument('readings', id, attributes);

  for (const source of ['declared', 'introspected']) {
    it(`is given on create, where the model is ${source}`, async () => {
      const resources = source === 'declared' ? [Reading] : (await introspect(db.knex)).resources;
      await withApi(db, { resources }, async (api) => {
        const sent = { readingId: 99, taken: '2024-01-02T04:04:05.678+01:00', degrees: 7 };
        const { data } = expectStatus(await api.post('/readings', reading(sent)), 201);
        const id = Number((await db.knex('readings').first()).id);
        expect(id).not.to.equal(99);
        expect(data.id).to.equal(`${id}_2024-01-02T03~3a04~3a05.678Z`);
        expect(data.attributes).to.eql({ readingId: id, taken, degrees: 7 });

        const found = await api.get(`/readings?filter[readingId]=${id}&filter[taken]=${taken}`);
        expect(ids(found.body.data)).to.eql([data.id]);
        const echo = reading({ ...sent, readingId: id, degrees: 8 }, data.id);
        expectStatus(await api.patch(data.links.self, echo), 200);
        expectError(await api.patch(data.links.self, reading({ readingId: 0 }, data.id)), 403);
        expectError(await api.post('/readings', reading({ taken: null })), 422, {
          code: 'required',
          pointer: '/data/attributes/taken',
        });
        expect(await db.knex('readings').pluck('degrees')).to.eql([8]);

        const { components } = (await api.get('/openapi.json', { accept: '*/*' })).body;
        const { required, properties } = components.schemas['readings.createAttributes'];
        expect([required, Object.keys(properties)]).to.eql([['taken'], ['taken', 'degrees']]);
      });
    });
  }

  it('leaves the generated one to the client under clientIds', () =>
    withApi(db, { resources: [resource(Reading, { clientIds: true })] }, async (api) => {
      expectStatus(await api.post('/readings', reading({ readingId: 99, taken })), 201);
      expect((await db.knex('readings').pluck('id')).map(Number)).to.eql([99]);
    }));
});
