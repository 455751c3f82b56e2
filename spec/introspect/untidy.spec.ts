import { expect } from 'chai';
import { introspect } from '../../lib/index.js';
import {
  dialect,
  expectError,
  expectStatus,
  ids,
  onlyOn,
  resourceDocument,
  toMany,
} from '../support/index.js';
import { useIntrospected } from './support.js';

describe('introspection of an untidy database', () => {
  const api = useIntrospected(`
    create table codes (code varchar(20) primary key, size int, twice int generated always as (size * 2) stored);
    create table shelves (room varchar(20), label varchar(20), primary key (room, label));
    create table books (id int primary key, room varchar(20), label varchar(20),
      foreign key (room, label) references shelves (room, label));
    create table emails (address varchar(20) not null unique, note varchar(9));
    create table log (line varchar(20));
    create table "a.b" (id int primary key);
    create table knex_migrations (id int primary key);
    create view book_rooms as select id, room from books;
    create view rooms as select room from shelves;
    insert into codes (code) values ('007'), ('a b/c');
    insert into shelves values ('a_b', 'c,d'), ('a', 'b_c,d');
    insert into books values (1, 'a_b', 'c,d');
    insert into emails values ('a@example.org', null)`);

  it('serves each table or says why not', async () => {
    expect(await api.types()).to.eql(['bookRooms', 'books', 'codes', 'emails', 'shelves']);
    expect(api.found.leftOut).to.eql([
      { table: 'a.b', reason: 'Objection cannot refer to the name "a.b"' },
      { table: 'knex_migrations', reason: 'it belongs to a migration tool' },
      { table: 'log', reason: 'it has no primary key, and no unique key of required columns' },
      {
        table: 'rooms',
        reason:
          'it is a view with no column called id and no rows that show a key, so one must be given',
      },
    ]);
  });

  it('keeps text ids as they are', async () => {
    const codes = await api.data('/codes');
    expect(ids(codes)).to.eql(['007', 'a b/c']);
    for (const { id, links } of codes) expect((await api.data(links.self)).id).to.equal(id);
    expectError(await api.get('/codes/7'), 404);
    expect(ids(await api.data('/emails'))).to.eql(['a@example.org']);
  });

  it('gives composite ids that work in URLs and lists', async () => {
    const shelves = await api.data('/shelves');
    expect(new Set(ids(shelves)).size).to.equal(2);
    expect(ids(await api.data(`/shelves?filter[id]=${ids(shelves).join()}`))).to.eql(ids(shelves));
    const current = await api.data('/books/1/shelf');
    const other = ids(shelves).find((id) => id !== current.id);
    expectStatus(
      await api.post(`/shelves/${other}/relationships/books`, toMany('books', [1])),
      204,
    );
    expect(await api.db.knex('books')).to.eql([{ id: 1, room: 'a', label: 'b_c,d' }]);
  });

  it('ignores a generated column in a write', async () => {
    const reply = await api.patch(
      '/codes/007',
      resourceDocument('codes', '007', { size: 4, twice: 1 }),
    );
    expect(expectStatus(reply, 200).data.attributes).to.eql({ size: 4, twice: 8 });
  });

  it('serves a view read-only', async () => {
    expect(ids(await api.data('/bookRooms'))).to.eql(['1']);
    expectError(await api.delete('/bookRooms/1'), 403);
  });

  it('warns of a foreign key without an index, with a statement that ends the warning', async () => {
    // MySQL indexes every foreign key itself.
    expect(api.found.warnings).to.have.length(dialect === 'mysql' ? 0 : 1);
    for (const warning of api.found.warnings)
      await api.db.knex.raw(warning.split('To add one: ')[1]!);
    expect((await introspect(api.db.knex)).warnings).to.eql([]);
  });

  describe('with options', () => {
    const modelsFor = async (options) =>
      (await introspect(api.db.knex, options)).resources.map(({ model }) => model);
    const tablesFor = async (options) => (await modelsFor(options)).map((it) => it.tableName);

    it('takes tables by name, in any case, or by type', async () => {
      expect(await tablesFor({ tables: ['CODES', 'bookRooms', 'knex_migrations'] })).to.eql([
        'book_rooms',
        'codes',
        'knex_migrations',
      ]);
    });

    it('drops the relationships of an excluded table', async () => {
      const models = await modelsFor({ exclude: ['shelves', 'book_rooms'] });
      expect(models.map((it) => it.tableName)).to.eql(['books', 'codes', 'emails']);
      expect(models[0]!.getRelations()).to.be.empty;
    });

    it('refuses a name that matches nothing, so that a typo exposes nothing', async () => {
      const message = (options) => tablesFor(options).catch((error) => error.message);
      expect(await message({ exclude: ['emials'] })).to.equal(
        'There is no table "emials". Did you mean "emails"?',
      );
      expect(await message({ schemas: ['nowhere'] })).to.equal(
        'There are no tables in the schema "nowhere".',
      );
    });
  });
});

describe('introspection of a loose SQLite database', () => {
  onlyOn('sqlite');
  const api = useIntrospected(`
    pragma foreign_keys = off;
    create table Owners (id integer primary key, name text);
    create table pets (id integer primary key, owner_id references OWNERS, vet_id references vets,
      owner_name references owners (name), age integer, born datetime, tame boolean, data json, price numeric(5, 2), anything);
    create table untyped (id primary key, tag char(36));
    create table tokens (id char(36) primary key);
    create view broken as select * from gone;
    insert into Owners values (1, 'Ada');
    insert into pets values (1, 1, 3, 'Ada', 'old', 'spring', 'very', '{oops', 'free', 1.5), (2, 99, null, null, 2.5, '', 2, '', '', 'x');
    insert into untyped values (1, 'not a uuid'), ('two', null);
    insert into tokens values ('6F9619FF-8B86-D011-B42D-00C04FC964FF'), ('plain')`);

  it('follows a foreign key that omits the column and respells the table', async () => {
    expect(ids(await api.data('/owners/1/pets'))).to.eql(['1']);
    expect((await api.data('/pets/1/owner')).id).to.equal('1');
  });

  it('keeps as attributes the foreign keys that lead nowhere', async () => {
    expect((await api.data('/pets/1')).attributes)
      .to.include({ ownerName: 'Ada' })
      .and.have.property('vetId');
    expect(api.found.warnings).to.include.members([
      'The foreign key pets (vet_id) is not a relationship: there is no table vets.',
      'The foreign key pets (owner_name) is not a relationship: what it refers to in Owners is not unique.',
    ]);
  });

  it('serves a row whose parent is gone', async () => {
    const { included } = expectStatus(await api.get('/pets?include=owner'), 200);
    expect(ids(included)).to.eql(['1']);
    expect(await api.data('/pets/2/owner')).to.equal(null);
  });

  it('shows values that do not match their declared type as they are', async () => {
    expect((await api.data('/pets/1')).attributes).to.include({
      age: 'old',
      born: 'spring',
      tame: 'very',
      data: '{oops',
      price: 'free',
    });
    expect((await api.data('/pets/2')).attributes).to.include({ age: 2.5, anything: 'x' });
  });

  it('finds every row by the id that it lists', async () => {
    const listed = [...(await api.data('/untypeds')), ...(await api.data('/tokens'))];
    expect(listed).to.have.length(4);
    for (const resource of listed) expect(await api.data(resource.links.self)).to.eql(resource);
  });

  it('leaves out a view that cannot be read', () => {
    expect(api.found.leftOut).to.eql([
      { table: 'broken', reason: 'it cannot be read (no such table: main.gone)' },
    ]);
  });
});

describe('introspection of PostgreSQL schemas and types', () => {
  onlyOn('postgres');
  const api = useIntrospected(
    `create schema sales; create schema private;
     create type sales.mood as enum ('sad', 'glad');
     create domain positive as int check (value > 0);
     create table private.secrets (id int primary key);
     create table orders (id int primary key);
     create table sales.orders (id serial primary key, mood sales.mood, moods sales.mood[], size positive,
       place point, order_id int references public.orders, secret_id int references private.secrets);
     create table events (id int, day date, order_id int references sales.orders, primary key (id, day)) partition by range (day);
     create table events_2020 partition of events for values from ('2020-01-01') to ('2021-01-01');
     insert into orders values (1)`,
    { schemas: ['public', 'sales'] },
  );

  it('serves the schemas asked for, and a partitioned table as one type', async () => {
    expect(await api.types()).to.eql(['events', 'orders', 'salesOrders']);
    const { resources } = await introspect(api.db.knex, { schemas: ['sales'] });
    expect(resources.map(({ model }) => model.tableName)).to.eql(['sales.orders']);
  });

  it('writes enums, arrays, domains and unknown types, and links across schemas', async () => {
    const attributes = {
      mood: 'sad',
      moods: ['glad', 'sad'],
      size: 2,
      place: '(1,2)',
      secretId: null,
    };
    const reply = await api.post(
      '/orders/1/salesOrders',
      resourceDocument('salesOrders', undefined, attributes),
    );
    expect(expectStatus(reply, 201).data.attributes).to.eql(attributes);
    expect(await api.db.sql('select moods::text, order_id from sales.orders')).to.eql([
      { moods: '{glad,sad}', order_id: 1 },
    ]);
  });

  it('refuses what an enum or a domain does not allow', async () => {
    for (const [name, value] of [
      ['mood', 'mad'],
      ['size', 0],
    ] as const) {
      const reply = await api.post(
        '/salesOrders',
        resourceDocument('salesOrders', undefined, { [name]: value }),
      );
      expectError(reply, 422, { pointer: `/data/attributes/${name}` });
    }
  });

  it('writes through to a partition', async () => {
    expectStatus(await api.post('/events', resourceDocument('events', '1_2020-05-06')), 201);
    expect(await api.db.sql('select id from events_2020')).to.eql([{ id: 1 }]);
  });
});
