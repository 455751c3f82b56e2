import { expect } from 'chai';
import { useGallery } from '../polymorphic/gallery.js';
import {
  expectError,
  expectStatus,
  resourceDocument,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';
import { createTables, rows, shop } from './shop.js';

const totalsOf = (resources, name: string) =>
  [resources].flat().map((it) => it.relationships[name].meta?.total);

describe('withCount', () => {
  const db = useDatabase(createTables, rows);
  const api = useApi(db, shop({ stats: false }));
  const get = async (path: string) => expectStatus(await api.get(path), 200);

  it('gives totals and no members', async () => {
    const { data, included } = await get('/orders?withCount=lines,labels');
    expect([totalsOf(data, 'lines'), totalsOf(data, 'labels')]).to.eql([
      [2, 1, 0],
      [2, 1, 0],
    ]);
    expect([data[0].relationships.lines.data, included]).to.eql([undefined, undefined]);
  });

  it('counts along include paths, on every kind of URL', async () => {
    for (const [path, expected] of [
      ['/customers/1?include=orders&withCount=orders.lines', [2, 1]],
      ['/lines/1/order?include=customer.orders&withCount=customer.orders.lines', [1]],
      ['/customers/1/relationships/orders?include=orders&withCount=orders.lines', [2, 1]],
    ] as const) {
      const orders = (await get(path)).included.filter(({ type }) => type === 'orders');
      expect(totalsOf(orders, 'lines'), path).to.eql(expected);
    }
    expect(totalsOf((await get('/customers/1/orders?withCount=lines')).data, 'lines')).to.eql([
      2, 1,
    ]);
  });

  it('counts in the answer to a write, and beside included members', async () => {
    const reply = await api.patch(
      '/orders/1?withCount=lines&include=lines',
      resourceDocument('orders', 1, { name: 'Mint' }),
    );
    const { data, meta } = expectStatus(reply, 200).data.relationships.lines;
    expect([data.length, meta]).to.eql([2, { total: 2 }]);
  });

  it('takes one statement for a relationship, however many rows there are', async () => {
    const count = async (query: string) =>
      (await api.statements(() => get(`/orders?include=customer&${query}`))).length;
    await db
      .knex('orders')
      .insert(Array.from({ length: 20 }, (_, at) => ({ id: at + 4, customerId: 2 })));
    expect(await count('withCount=lines,customer.orders')).to.equal((await count('')) + 2);
  });

  it('says what is wrong with a name', async () => {
    for (const [value, detail] of [
      ['line', 'Did you mean "lines"'],
      ['customer', 'to-one'],
      ['name', 'attribute'],
      ['customer.orders', 'add "customer" to the include'],
    ]) {
      const error = expectError(await api.get(`/orders?withCount=${value}`), 400, {
        parameter: 'withCount',
      });
      expect(error.detail).to.include(detail);
    }
  });

  it('leaves the name to an application that has declared it', () =>
    withApi(db, shop({ parameters: ['withCount'] }), async (own) => {
      const { data } = expectStatus(await own.get('/orders/1?withCount=lines,anything'), 200);
      expect(data.relationships.lines).not.to.have.property('meta');
    }));
});

describe('withCount among several types', () => {
  const { serve } = useGallery();

  it('counts for the types that have the relationship', async () => {
    const api = await serve();
    const path = '/tags?withCount=subjects,subjects.comments&include=subjects';
    const { data, included } = expectStatus(await api.get(path), 200);
    expect(totalsOf(data, 'subjects')).to.eql([3, 1]);
    expect(
      included.map((it) => `${it.type} ${it.relationships.comments?.meta.total}`),
    ).to.have.members(['articles 1', 'photos 1', 'places undefined']);
  });
});
