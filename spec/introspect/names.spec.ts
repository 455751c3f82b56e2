import { expect } from 'chai';
import { knexSnakeCaseMappers } from 'objection';
import { expectStatus, ids, resourceDocument, toOne } from '../support/index.js';
import { useIntrospected } from './support.js';

describe('the names that introspection gives', () => {
  describe('to types and attributes', () => {
    const api = useIntrospected(`
      create table "InvoiceLine" ("InvoiceLineId" int primary key, "UnitPrice" int, "HTTPStatus" int);
      create table order_lines (id int primary key);
      create table "Credit Notes" ("No" int primary key, "Issued By" int);
      create table person (id int primary key);
      create table people (id int primary key);
      create table "order" ("group" int primary key, "select" int, "No. of items" int, "Paid?" int, "#" int,
        "2nd" int, "größe cm" int, a_b int, "a b" int, "constructor" int);
      create table contacts (code int primary key, id int, type varchar(9));
      insert into "InvoiceLine" values (1, 2, 3);
      insert into people values (7);
      insert into "order" values (1, 2, 3, 4, 5, 6, 7, 8, 9, 10);
      insert into contacts values (1, 2, 'work')`);

    it('are plural camelCase for types, with a number for the loser of a clash', async () => {
      expect(await api.types()).to.eql([
        'contacts',
        'creditNotes',
        'invoiceLines',
        'orderLines',
        'orders',
        'people',
        'people2',
      ]);
      expect(ids(await api.data('/people'))).to.eql(['7']);
    });

    it('are camelCase for columns', async () => {
      expect((await api.data('/invoiceLines/1')).attributes).to.eql({
        unitPrice: 2,
        httpStatus: 3,
      });
    });

    it('put the singular type before `type` and `id`', async () => {
      expect(await api.data('/contacts/1')).to.deep.include({
        id: '1',
        attributes: { contactId: 2, contactType: 'work' },
      });
    });

    it('are legal and distinct whatever the columns are called', async () => {
      const attributes = {
        select: 2,
        noOfItems: 3,
        paid: 4,
        column: 5,
        '2nd': 6,
        größeCm: 7,
        aB: 8,
        aB2: 9,
        orderConstructor: 10,
      };
      expect((await api.data('/orders/1')).attributes).to.eql(attributes);

      expectStatus(await api.post('/orders', resourceDocument('orders', 2, attributes)), 201);
      expectStatus(
        await api.patch('/orders/2', resourceDocument('orders', 2, { noOfItems: 0, paid: 0 })),
        200,
      );
      const [row] = await api.db.knex('order').where('group', 2);
      expect(row).to.include({ 'No. of items': 0, 'Paid?': 0, '#': 5, 'a b': 9 });
      expect(ids(await api.data('/orders?filter[paid]=0&sort=noOfItems'))).to.eql(['2']);
    });
  });

  const relationships = `
    create table kinds (id int primary key);
    create table people (id int primary key, reports_to int, type_id int,
      foreign key (reports_to) references people (id), foreign key (type_id) references kinds (id));
    create table passports (id int primary key, holder_id int unique, foreign key (holder_id) references people (id));
    create table profiles (id int primary key, foreign key (id) references people (id));
    create table bills (id int primary key, amount int not null, sender_id int, receiver_id int,
      foreign key (sender_id) references people (id), foreign key (receiver_id) references people (id));
    create table quotes (id int primary key, author varchar(9), author_id int, kindid int,
      foreign key (author_id) references people (id), foreign key (kindid) references kinds (id));
    insert into kinds values (1);
    insert into people values (1, null, 1), (2, 1, 1);
    insert into passports values (5, 2);
    insert into profiles values (2);
    insert into bills values (1, 10, 1, 2);
    insert into quotes values (1, 'Anon', 1, 1)`;

  for (const [title, config] of [
    ['', undefined],
    [", under Knex's snake case mappers", knexSnakeCaseMappers()],
  ] as const) {
    describe(`to relationships${title}`, () => {
      const api = useIntrospected(relationships, {}, config);

      it('come from the column one way and from the type the other', async () => {
        expect(await api.members('/people/2')).to.eql({
          attributes: [],
          relationships: [
            'billsByReceiver',
            'billsBySender',
            'passport',
            'people',
            'personType',
            'profile',
            'quotes',
            'reportsTo',
          ],
        });
        expect((await api.data('/people/2/reportsTo')).id).to.equal('1');
        expect(ids(await api.data('/people/1/people'))).to.eql(['2']);
      });

      it('are singular where the key is unique', async () => {
        expect((await api.data('/people/2/passport')).id).to.equal('5');
        expect((await api.data('/profiles/2/person')).id).to.equal('2');
      });

      it('tell several keys to one table apart', async () => {
        expect(ids(await api.data('/people/1/billsBySender'))).to.eql(['1']);
        expect(await api.data('/people/1/billsByReceiver')).to.eql([]);
        expectStatus(await api.patch('/bills/1/relationships/receiver', toOne('people', 1)), 204);
        expect(await api.db.knex('bills')).to.eql([
          { id: 1, amount: 10, sender_id: 1, receiver_id: 1 },
        ]);
      });

      it('give way to an attribute', async () => {
        expect(await api.members('/quotes/1')).to.eql({
          attributes: ['author'],
          relationships: ['kind', 'relatedAuthor'],
        });
      });

      it('work in plain Objection queries', async () => {
        const { model } = api.found.resources.find((it) => it.model.name === 'Person')!;
        const person = await model.query(api.knex).findById(2).withGraphFetched('reportsTo');
        expect(person!.toJSON()).to.eql({
          id: 2,
          reportsToId: 1,
          typeId: 1,
          reportsTo: { id: 1, reportsToId: null, typeId: 1 },
        });
      });
    });
  }
});
