import { expect } from 'chai';
import fc from 'fast-check';
import { Model } from 'objection';
import { insertRows } from '../../db/insert-rows.js';
import { resource } from '../../lib/index.js';
import * as blog from '../access/annotated-blog.js';
import { asAdmin } from '../access/blog.js';
import { anyWrite, asDryRun, types } from '../access/random-requests.js';
import { keysOf, shared, type Tables } from '../access/random-tables.js';
import { NO_RECHECK, settle, useStreams } from '../live/support/events.js';
import {
  expectError,
  expectStatus,
  onlyOn,
  type Reply,
  resourceDocument,
  toMany,
  toOne,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';
import { COUNTER, lines, run, unchanged } from '../triggers/support.js';
import { createTables, Customer, rows, shop } from './shop.js';

const text = ({ type, id, lid, operation }) => `${type}/${id ?? lid ?? operation ?? 'new'}`;

/** The lists that have something, as short texts. */
function listsOf(reply: Reply) {
  const { counts, ...lists } = expectStatus(reply, 200).meta.changes;
  const line = (it) =>
    [text(it), it.fields?.join(), it.relationship, it.related && text(it.related)]
      .filter(Boolean)
      .join(' ');
  const found = Object.entries<any[]>(lists).filter(([name]) => counts[name] > 0);
  return Object.fromEntries(found.map(([name, list]) => [name, list.map(line).sort()]));
}

describe('dry runs', () => {
  const db = useDatabase(createTables, rows);
  const told: string[] = [];
  const hooks = Object.fromEntries(
    ['afterWrite', 'afterCommit'].map((name) => [name, () => void told.push(name)]),
  );
  const actions = {
    pay: { run: ({ record, transaction }) => record.$query(transaction).patch({ name: 'Paid' }) },
  };
  const api = useApi(db, shop());
  const subscribe = useStreams();
  const dry = (send: () => Promise<Reply>) =>
    unchanged(
      db,
      send,
      Object.keys(rows).map((it) => db.knex.raw('??', [it]).toQuery()),
    );

  it('list what a create, an update and a change of links would do', async () => {
    const links = { customer: toOne('customers', 2), labels: toMany('labels', [2]) };
    const created = await dry(() =>
      api.post('/orders?dryRun=true', resourceDocument('orders', undefined, {}, links)),
    );
    expect([listsOf(created), created.headers.get('location')]).to.eql([
      {
        created: ['orders/new'],
        linked: ['orders/new customer customers/2', 'orders/new labels labels/2'],
      },
      null,
    ]);
    const document = resourceDocument('orders', 2, { name: 'Fig', total: 0.2 }, links);
    expect(listsOf(await dry(() => api.patch('/orders/2?dryRun=true', document)))).to.eql({
      updated: ['orders/2 name'],
      linked: ['orders/2 customer customers/2', 'orders/2 labels labels/2'],
      unlinked: ['orders/2 customer customers/1', 'orders/2 labels labels/1'],
    });
    const known = await dry(() =>
      api.post('/orders/2/relationships/labels?dryRun=true', toMany('labels', [1])),
    );
    expect(listsOf(known)).to.eql({});
  });

  it("list what goes with a resource, also by the database's own cascade", async () => {
    expect(listsOf(await dry(() => api.delete('/orders/1?dryRun=true')))).to.eql({
      deleted: ['lines/1', 'lines/2', 'orders/1'],
      unlinked: [
        'orders/1 customer customers/1',
        'orders/1 labels labels/1',
        'orders/1 labels labels/2',
      ],
    });
    expect(listsOf(await dry(() => api.delete('/customers/1?dryRun=true')))).to.eql({
      deleted: ['customers/1'],
      unlinked: ['customers/1 orders orders/1', 'customers/1 orders orders/2'],
    });
  });

  it('follow a cascade that no relation declares, as far as the caller can see', () => {
    const [Bare, Row] = ['orders', 'lines'].map((tableName) =>
      Object.assign(class extends Model {}, { tableName }),
    );
    const access = { read: (query) => query.whereNot('id', 2) };
    return withApi(db, shop({ resources: [Bare, resource(Row, { access })] }), async (bare) =>
      expect(listsOf(await dry(() => bare.delete('/orders/1?dryRun=true')))).to.eql({
        deleted: ['lines/1', 'orders/1'],
      }),
    );
  });

  it('count what a list has no room for', async () => {
    await insertRows(db.knex, {
      lines: Array.from({ length: 250 }, (_, at) => ({ id: at + 4, orderId: 3 })),
    });
    const { deleted, counts } = expectStatus(await api.delete('/orders/3?dryRun=true'), 200).meta
      .changes;
    expect([deleted.length, counts]).to.eql([
      100,
      { created: 0, updated: 0, deleted: 251, linked: 0, unlinked: 0 },
    ]);
  });

  it('give what atomic operations come to', async () => {
    const operations = [
      { op: 'add', data: { type: 'labels', lid: 'kept' } },
      { op: 'add', data: { type: 'labels', lid: 'dropped' } },
      {
        op: 'add',
        href: '/orders/3/relationships/labels',
        data: ['kept', 'dropped'].map((lid) => ({ type: 'labels', lid })),
      },
      { op: 'remove', ref: { type: 'labels', lid: 'dropped' } },
      { op: 'add', data: { type: 'customers' } },
    ];
    const send = () => api.operations(operations, {}, '?dryRun=true');
    expect(listsOf(await dry(send))).to.eql({
      created: ['customers/4', 'labels/kept'],
      linked: ['orders/3 labels labels/kept'],
    });
  });

  it('run hooks and actions, but not afterCommit', () =>
    withApi(db, shop({ orders: { ...hooks, actions } }), async (hooked) => {
      await dry(() =>
        hooked.patch('/orders/1?dryRun=true', resourceDocument('orders', 1, { name: 'Fig' })),
      );
      expect(told).to.eql(['afterWrite']);
      expect(listsOf(await dry(() => hooked.post('/orders/1/pay?dryRun=true')))).to.eql({
        updated: ['orders/1'],
      });
    }));

  it('name no hidden field that a rule sets', () => {
    const access = {
      update: ({ values }) => Object.assign(values, { points: 1, tip: 2 }) && true,
      fields: { points: { read: () => false } },
    };
    return withApi(db, shop({ orders: { access } }), async (ruled) => {
      const document = resourceDocument('orders', 1, { name: 'Fig' });
      const reply = await ruled.patch('/orders/1?dryRun=true', document);
      expect(listsOf(reply)).to.eql({ updated: ['orders/1 name,tip'] });
    });
  });

  it('meet the preconditions that the real write would', async () => {
    const tagOf = async (path: string) => (await api.get(path)).headers.get('etag')!;
    const remove = (tag: string) =>
      api.delete('/orders/1?dryRun=true', undefined, { 'if-match': tag });
    expectStatus(await remove(await tagOf('/orders/1')), 200);
    expectError(await remove('"stale"'), 412);
    const known = { 'if-none-match': await tagOf('/labels') };
    expectError(await api.post('/labels?dryRun=true', resourceDocument('labels'), known), 412);
  });

  it('wake no live query, even where a hook writes', () => {
    const afterWrite = ({ transaction }) => transaction('labels').update({ name: 'seen' });
    return withApi(db, shop({ orders: { afterWrite }, live: NO_RECHECK }), async (live) => {
      const stream = await subscribe(live, '/labels?withStats[name]=max');
      await subscribe(live, '/orders');
      const document = resourceDocument('orders', 1, { name: 'Fig' });
      await settle();
      expectStatus(await live.patch('/orders/1?dryRun=true', document), 200);
      expect(await live.statements(settle)).to.eql([]);
      expectStatus(await live.patch('/orders/1', document), 200);
      await stream.reaches(({ meta }) => meta.stats.name.max === 'seen');
    });
  });

  it('never take a doubtful request for the real write', async () => {
    for (const query of [
      'dryRun',
      'dryRun=yes',
      'dryRun=true&dryRun=false',
      'dryRun[]=true',
      'dryrun=true',
    ])
      expectError(await dry(() => api.delete(`/orders/1?${query}`)), 400);
    expectError(await api.get('/orders?dryRun=true'), 400, { parameter: 'dryRun' });
    await withApi(db, shop({ dryRun: undefined }), async (plain) =>
      expectError(await dry(() => plain.delete('/orders/1?dryRun=true')), 400, {
        code: 'unknown-parameter',
      }),
    );
  });

  it("write for real with false, or where the name is the application's", async () => {
    expectStatus(await api.delete('/orders/1?dryRun=false'), 204);
    await withApi(db, shop({ parameters: ['dryRun'] }), async (own) =>
      expectStatus(await own.delete('/orders/2?dryRun=true'), 204),
    );
    expect(await lines(db, 'orders', 'id')).to.eql(['3']);
  });
});

describe('dry runs under a deferred constraint', () => {
  onlyOn('sqlite', 'postgres');
  const db = useDatabase((_, made) =>
    run(made, [
      'create table customers (id int primary key)',
      'create table orders (id int primary key, "customerId" int)',
      'create table debts (customer int references customers deferrable initially deferred)',
      'insert into customers values (1), (2)',
      'insert into debts values (1)',
    ]),
  );
  const api = useApi(db, { resources: [Customer], dryRun: true });

  it('get the refusal that would come with the commit', async () => {
    const [tried, real] = [
      await api.delete('/customers/1?dryRun=true'),
      await api.delete('/customers/1'),
    ];
    expectError(real, 409);
    expect([tried.status, tried.body]).to.eql([real.status, real.body]);
  });

  describe('that was broken before', () => {
    onlyOn('sqlite');

    it('pass as the commit would', async () => {
      await run(db, ['pragma foreign_keys = off', 'insert into debts values (9)']);
      expectStatus(await api.delete('/customers/2?dryRun=true'), 200);
      expectError(await api.delete('/customers/1?dryRun=true'), 409);
      expectStatus(await api.delete('/customers/2'), 204);
    });
  });
});

describe('dry runs of rows that require each other', () => {
  onlyOn('sqlite', 'postgres');
  const later = (key: string, to: string) =>
    `"${key}" int not null references ${to} deferrable initially deferred`;
  const db = useDatabase((_, made) =>
    run(made, [
      `create table customers (id ${COUNTER})`,
      `create table orders (id ${COUNTER}, ${later('customerId', 'customers')})`,
      `create table lines (id ${COUNTER}, "orderId" int references orders)`,
      `create table labels (id ${COUNTER})`,
      'create table labellings ("orderId" int, "labelId" int)',
    ]),
  );
  const api = useApi(db, shop());

  it('name a resource that a later operation creates by its lid', async () => {
    const customer = { data: { type: 'customers', lid: 'ada' } };
    const operations = [
      { op: 'add', data: { type: 'orders', lid: 'tea', relationships: { customer } } },
      { op: 'add', data: customer.data },
    ];
    const send = () => api.operations(operations, {}, '?dryRun=true');
    const reply = await unchanged(db, send, ['customers', 'orders']);
    expect(reply.body.meta.changes.linked).to.eql([
      {
        type: 'orders',
        lid: 'tea',
        operation: 0,
        relationship: 'customer',
        related: { ...customer.data, operation: 1 },
      },
    ]);
  });
});

describe('dry runs on a table without transactions', () => {
  onlyOn('mysql');
  const db = useDatabase((_, made) =>
    run(made, [
      'create table customers (id int primary key) engine = MyISAM',
      'insert into customers values (1)',
    ]),
  );
  const api = useApi(db, { resources: [Customer], dryRun: true });

  it('are refused', async () => {
    const reply = await unchanged(db, () => api.delete('/customers/1?dryRun=true'), ['customers']);
    expectError(reply, 400, { parameter: 'dryRun' });
  });
});

describe('a dry run, and then the real write', () => {
  const db = useDatabase(blog.createTables);
  const api = useApi(db, { ...blog.options, dryRun: true });

  const TABLES = { films: 'assets', songs: 'assets' };
  const nameOf = ({ type, id }) => (id ? `${TABLES[type] ?? type}/${id}` : 'new');
  const pairOf = (names: string[]) => names.sort().join(' ');

  /** Every resource with its attributes, and every link, as the tables hold them. */
  function worldOf(tables: Tables) {
    const all = Object.entries(tables).flatMap(([table, list]) =>
      list.map((row) => ({ table, row, to: keysOf(row).map((it) => `${it.table}/${it.id}`) })),
    );
    const own = all.filter(({ row }) => 'id' in row);
    const links = [
      ...own.flatMap(({ table, row, to }) => to.map((it) => pairOf([`${table}/${row.id}`, it]))),
      ...all.filter(({ row }) => !('id' in row)).map(({ to }) => pairOf(to)),
    ];
    const values = ({ name, salary }) => JSON.stringify([name, salary]);
    return {
      resources: new Map(own.map(({ table, row }) => [`${table}/${row.id}`, values(row)])),
      links,
    };
  }
  const less = (list: string[], other: string[]) => list.filter((it) => !other.includes(it));

  it('agree, for random operations', async function () {
    this.timeout(300_000);
    const seen = new Set<unknown>();
    const writes = fc.array(anyWrite(Object.values(types).flat()), {
      minLength: 25,
      maxLength: 25,
    });
    const property = fc.asyncProperty(shared, writes, async (tables, sequence) => {
      await db.empty();
      const ours = (row: object) => ('tenant' in row ? { ...row, tenant: 'ours' } : row);
      await insertRows(
        db.knex,
        Object.fromEntries(Object.entries(tables).map(([table, list]) => [table, list.map(ours)])),
      );
      let stored = await blog.dump(db.knex);
      for (const write of sequence) {
        const send = ({ method, path, body, headers }: typeof write) =>
          api.request(method, path, body, { ...headers, ...asAdmin });
        const story = JSON.stringify(write);
        const tried = await send(asDryRun(write));
        expect(await blog.dump(db.knex), story).to.eql(stored);
        const real = await send(write);
        const [before, after] = [worldOf(stored), worldOf((stored = await blog.dump(db.knex)))];
        seen.add(real.status);
        if (real.status >= 400) {
          // A sequence does not go back, and a message may name the new id.
          const [said, meant] = [tried, real].map(({ text: it }) => it.replace(/\\"\d+\\"/g, ''));
          expect([tried.status, said], story).to.eql([real.status, meant]);
          continue;
        }

        const { changes } = expectStatus(tried, 200).meta;
        const listed = (list: string) => changes[list].filter(({ type }) => type !== 'taggings');
        const [old, now] = [before, after].map(({ resources }) => [...resources.keys()]);
        const stay = (pair: string) =>
          pair.split(' ').every((it) => old.includes(it) && now.includes(it));
        const pairs = (list: string) =>
          listed(list)
            .map((it) => pairOf([nameOf(it), nameOf(it.related)]))
            .filter(stay);
        const edited = old.filter(
          (it) => now.includes(it) && before.resources.get(it) !== after.resources.get(it),
        );
        expect(listed('created'), story).to.have.length(less(now, old).length);
        expect(listed('deleted').map(nameOf), story).to.have.members(less(old, now));
        expect(
          listed('updated')
            .filter(({ fields }) => fields.includes('name') || fields.includes('salary'))
            .map(nameOf),
          story,
        ).to.have.members(edited);
        expect(pairs('linked'), story).to.have.members(
          less(after.links, before.links).filter(stay),
        );
        expect(pairs('unlinked'), story).to.have.members(
          less(before.links, after.links).filter(stay),
        );
        for (const [list, count] of Object.entries(changes.counts)) if (count) seen.add(list);
      }
    });
    await fc.assert(property, { seed: 20, numRuns: 12, endOnFailure: true });
    expect([...seen]).to.include.members([
      200,
      201,
      204,
      403,
      404,
      409,
      'created',
      'updated',
      'deleted',
      'linked',
      'unlinked',
    ]);
  });
});
