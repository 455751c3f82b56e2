import { expect } from 'chai';
import {
  byDialect,
  dialect,
  expectError,
  expectStatus,
  onlyOn,
  useApi,
  useDatabase,
} from '../support/index.js';
import { useServed } from '../triggers/support.js';
import { create, expectRefused, found, Thing } from './support.js';

class Stamped extends Thing {
  declare moment: Date;

  $beforeInsert() {
    this.moment = new Date('2021-02-01T10:00:00.123Z');
  }
}

class Converting extends Thing {
  $parseJson(json, options) {
    return super.$parseJson(json, options);
  }
}

describe('a column that keeps fewer digits of a second', () => {
  onlyOn('postgres', 'mysql');
  const columns = byDialect({
    sqlite: '',
    postgres: `id serial primary key, moment timestamp(0), instant timestamptz(2), clock time(0),
      moments timestamp(0)[], price money, hundreds numeric(2, -2), label name`,
    mysql: 'id serial primary key, moment datetime, instant timestamp(2) null, clock time',
  });
  const db = useDatabase((knex) => knex.raw(`create table things (${columns})`), {});
  const api = useApi(db, { resources: [Thing] });
  const stamped = useApi(db, { resources: [Stamped] });
  const converting = useApi(db, { resources: [Converting] });

  it('takes those that it keeps, and is filtered by more', async () => {
    const attributes = {
      moment: '2021-02-01T10:00:00.000Z',
      instant: '2021-02-01T10:00:00.980Z',
      clock: '10:00:00',
    };
    const { data } = expectStatus(await create(api, attributes), 201);
    expect(data.attributes).to.include(attributes);
    expect(await found(api, { 'filter[moment][lt]': '2021-02-01T10:00:00.4Z' })).to.eql([data.id]);
    expect(await found(api, { 'filter[moment]': '2021-02-01T10:00:00.4Z' })).to.eql([]);
  });

  it('refuses the others from a client', async () => {
    for (const server of [api, converting]) {
      await expectRefused(server, db, 'moment', ['2021-02-01T10:00:00.987Z']);
      await expectRefused(server, db, 'instant', ['2021-02-01T10:00:00.987Z']);
      await expectRefused(server, db, 'clock', ['10:00:00.5']);
    }
  });

  it("rounds a hook's value, as the model's own query would", async () => {
    expectStatus(await create(stamped, {}), 201);
    expect(await db.knex('things').where('moment', '2021-02-01 10:00:00')).to.have.length(1);
  });

  if (dialect === 'postgres') {
    it('is like an array of them, money and a name in refusing to lose anything', async () => {
      await expectRefused(api, db, 'moments', [[null, '2021-02-01T10:00:00.987Z']]);
      await expectRefused(api, db, 'price', [1.005, '$1.005', 1e18]);
      await expectRefused(api, db, 'label', ['é'.repeat(32)]);
    });

    it('is like a number with a negative scale in taking only round values', async () => {
      await expectRefused(api, db, 'hundreds', [1250, 0.5, 10_000]);
      expectStatus(await create(api, { hundreds: -1200 }), 201);
      expect(await db.knex('things').where('hundreds', -1200)).to.have.length(1);
    });
  }
});

describe('an interval or a zoned time whose column rounds', () => {
  onlyOn('postgres');
  const { db, api } = useServed([
    'create domain whole_seconds as interval(0)',
    `create table things (id serial primary key, span interval(1), days interval day,
       clock timetz(0), spans interval(0)[], pause whole_seconds)`,
    'create table tags (id int primary key)',
    `create table taggings (thing_id int references things, tag_id int references tags,
       span interval(0), primary key (thing_id, tag_id))`,
    'insert into tags values (1), (2)',
  ]);

  it('takes what it keeps, in any spelling', async () => {
    const sent = {
      span: '1.5 days 500 ms',
      days: '2 weeks',
      clock: '10:00:00+02',
      spans: ['1 min', null],
    };
    expect(expectStatus(await create(api, sent), 201).data.attributes).to.deep.include({
      span: '1 day 12:00:00.5',
      days: '14 days',
      clock: '10:00:00+02',
      spans: ['00:01:00', null],
    });
  });

  it('refuses the rest', async () => {
    await expectRefused(api, db, 'span', ['00:00:01.25', '10 ms', 'PT0.01S', 'soon']);
    await expectRefused(api, db, 'days', ['1 day 2 hours', '5']);
    await expectRefused(api, db, 'clock', ['10:00:00.5+02']);
    await expectRefused(api, db, 'spans', [['1 s', '1.5 s']]);
    await expectRefused(api, db, 'pause', ['0.5 s']);
  });

  it('refuses them as join attributes', async () => {
    const { id } = expectStatus(await create(api, {}), 201).data;
    const data = ['1 s', '1.5 s'].map((span, at) => ({
      type: 'tags',
      id: `${at + 1}`,
      meta: { span },
    }));
    expectError(await api.post(`/things/${id}/relationships/tags`, { data }), 422, {
      pointer: '/data/1/meta/span',
    });
    expect(await db.knex('taggings')).to.eql([]);
  });
});
