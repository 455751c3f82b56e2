import { expect } from 'chai';
import { Model } from 'objection';
import { expectStatus, onlyOn, useApi, useDatabase } from '../support/index.js';
import { create, Thing, walk } from './support.js';

class Summary extends Model {
  static tableName = 'summaries';
}

describe("what SQLite's JSON could spoil", () => {
  onlyOn('sqlite');
  const db = useDatabase(async (knex) => {
    await knex.raw(`create table things (id integer primary key, doc json, at datetime,
      untyped as (doc -> '$.tags'), words text as (doc -> '$.tags'), tags json as (doc -> '$.tags'),
      size integer as (doc -> '$.tags'), ratio real as (doc -> '$.tags'))`);
    await knex.raw(
      `create view summaries as select id, doc -> '$.tags' as made, words from things`,
    );
  }, {});
  const api = useApi(db, { resources: [Thing, Summary] });

  for (const tags of [['red', 'blue'], { a: [1] }, 'red']) {
    it(`serves ${JSON.stringify(tags)} from a virtual column and a view`, async () => {
      const text = JSON.stringify(tags);
      const { id, attributes } = expectStatus(await create(api, { doc: { tags } }), 201).data;
      expect(attributes).to.deep.include({
        untyped: text,
        words: text,
        size: text,
        ratio: text,
        tags,
      });
      const summary = expectStatus(await api.get(`/summaries/${id}`), 200).data;
      expect(summary.attributes).to.eql({ made: text, words: text });
      const other = expectStatus(await create(api, { doc: { tags } }), 201).data;
      expect(await walk(api, 'words')).to.eql([id, other.id]);
    });
  }

  it('keeps every digit of a number in a json column', async () => {
    for (const doc of [1234567890.1234567, 0.1 + 0.2, 1e21, -1.5e-300, 9007199254740991]) {
      expect(expectStatus(await create(api, { doc }), 201).data.attributes.doc).to.equal(doc);
      expect(await db.knex('things').orderBy('id', 'desc').first('doc')).to.eql({ doc });
    }
  });

  it('reads a Julian day to the millisecond', async () => {
    const times = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((ms) => `2021-02-01T10:00:00.00${ms}Z`);
    for (const at of times) await db.sql('insert into things (at) values (julianday(?))', [at]);
    await db.sql('insert into things (doc) values (9007199254740993)');
    const { data } = expectStatus(await api.get('/things'), 200);
    expect(data.pop().attributes.doc).to.equal('9007199254740993');
    expect(data.map(({ attributes }) => attributes.at)).to.eql(times);
  });
});
