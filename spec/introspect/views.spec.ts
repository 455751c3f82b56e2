import { expect } from 'chai';
import { byDialect, dialect, driver, expectError, ids } from '../support/index.js';
import { useIntrospected } from './support.js';

describe('introspection of views without an id', () => {
  const year = byDialect({
    sqlite: `strftime('%Y', placed)`,
    postgres: `to_char(placed, 'YYYY')`,
    mysql: `date_format(placed, '%Y')`,
  });
  const api = useIntrospected(`
    create table customer (id int primary key, name varchar(9), region varchar(9));
    create table orders (id int primary key, customer_id int, month int, placed date, total int);
    create view order_list as select customer_id, id as order_id, total from orders;
    create view spending as select c.id as customer_id, name, sum(total) as spent
      from customer c join orders o on o.customer_id = c.id group by c.id, name;
    create view monthly as select customer_id, month, sum(total) as spent from orders group by customer_id, month;
    create view regions as select region, count(*) as size from customer group by region;
    create view years as select ${year} as year, sum(total) as spent from orders group by 1;
    create view customers as select id as customer_id from customer;
    create view repeats as select customer_id, total from orders;
    create view gaps as select o.id as order_id from customer c left join orders o on o.customer_id = c.id;
    create view blanks as select id as order_id from orders where total < 0;
    insert into customer values (1, 'Ada', 'north'), (2, 'Bo', 'north'), (3, 'Cy', 'south');
    insert into orders values (1, 1, 1, '2020-01-01', 5), (2, 1, 1, '2021-01-01', 7), (3, 2, 1, '2021-01-02', 9)`);

  it("finds a key among tables' keys, or in the headings of a report", async () => {
    expect(ids(await api.data('/orderLists'))).to.eql(['1', '2', '3']);
    expect(ids(await api.data('/spendings?sort=spent'))).to.eql(['2', '1']);
    expect(ids(await api.data('/regions'))).to.eql(['north', 'south']);
    expect(ids(await api.data('/years'))).to.eql(['2020', '2021']);
  });

  it('keeps a period in the key, though the rows so far do without it', async () => {
    expect(ids(await api.data('/monthlies'))).to.eql(['1_1', '2_1']);
  });

  it('serves each row at its link, read-only', async () => {
    for (const type of ['spendings', 'monthlies', 'regions', 'years']) {
      const [first] = await api.data(`/${type}`);
      expect(await api.data(first.links.self)).to.eql(first);
      expectError(await api.delete(first.links.self), 403);
    }
  });

  it('leaves out one whose rows repeat a key, lack it or show none', () => {
    expect(api.found.leftOut.map(({ table }) => table)).to.eql(['blanks', 'gaps', 'repeats']);
  });

  it('takes no name from a table', async () => {
    expect((await api.data('/customers/1')).attributes).to.include({ name: 'Ada' });
    expect(await api.types()).to.include('customers2');
  });
});

describe('introspection of a view that takes long', () => {
  // This driver cannot be interrupted.
  if (dialect === 'sqlite' && driver === 'better-sqlite3') return;
  const copies = Array.from({ length: 12 }, (_, at) => `digits d${at}`).join(', ');
  const api = useIntrospected(`
    create table digits (id int primary key);
    insert into digits values (0), (1), (2), (3), (4), (5), (6), (7), (8), (9);
    create view endless as select d0.id as digit_id, sum(d11.id) as total from ${copies} group by d0.id`);

  it('stops it, says so, and serves the rest', async () => {
    expect(api.found.leftOut[0]!.reason).to.include('it took too long');
    expect(await api.data('/digits')).to.have.length(10);
  });
});
