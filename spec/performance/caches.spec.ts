import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { Model } from 'objection';
import sqlite3 from 'sqlite3';
import { connect, resource } from '../../lib/index.js';
import {
  dialect,
  driver,
  expectStatus,
  ids,
  onlyOn,
  useApi,
  useDatabase,
} from '../support/index.js';

const COLUMNS = 'abcdefghi'.split('');
/** More than any cache of shapes or statements holds. */
const SHAPES = 260;
const STATEMENTS_PER_CONNECTION = 200;

class Row extends Model {
  static tableName = 'cells';
}

function heapInUse() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  return process.memoryUsage().heapUsed;
}

describe('caches', () => {
  const db = useDatabase(async (knex) => {
    await knex.schema.createTable('cells', (table) => {
      table.increments();
      for (const column of COLUMNS) table.string(column);
    });
    const row = (id: number) => ({ id, ...Object.fromEntries(COLUMNS.map((it) => [it, it + id])) });
    await knex('cells').insert([row(1), row(2)]);
  });
  const read = (query, ctx) => query.whereNot('a', ctx.get('x-hidden'));
  const api = useApi(db, {
    resources: [resource(Row, { type: 'cells', access: { read } })],
    knex: dialect === 'postgres' ? db.adopt(connect(db.url, { poolSize: 1 })) : undefined,
  });

  /** Each number has a fieldset, and so a statement, of its own. */
  async function expectShape(shape: number) {
    const fields = COLUMNS.filter((_, bit) => shape & (1 << bit));
    const { data } = expectStatus(await api.get(`/cells?fields[cells]=${fields.join()}`), 200);
    expect(data[1].attributes).to.eql(Object.fromEntries(fields.map((it) => [it, `${it}2`])));
  }

  async function overflow() {
    for (let shape = 1; shape <= SHAPES; shape++) await expectShape(shape);
  }

  it('answer rightly for a shape that is kept, and for one that was evicted', async () => {
    await overflow();
    for (const shape of [SHAPES, 1, 2, SHAPES - 1, 1]) await expectShape(shape);
  });

  it('do not keep every query string and scope that they have seen', async () => {
    const [REQUESTS, LENGTH] = [400, 7000];
    async function flood(from: number) {
      for (let count = from; count < from + REQUESTS / 2; count++) {
        const unique = String(count).padEnd(LENGTH, 'x');
        const reply = await api.get(`/cells?filter[b][ne]=${unique}`, { 'x-hidden': unique });
        expect(ids(expectStatus(reply, 200).data)).to.eql(['1', '2']);
      }
    }
    await flood(0);
    const before = heapInUse();
    await flood(1000);
    await flood(2000);
    // Keeping even one copy of each value would take more.
    expect(heapInUse() - before).to.be.below(REQUESTS * LENGTH * 0.75);
    expect(ids((await api.get('/cells', { 'x-hidden': 'a1' })).body.data)).to.eql(['2']);
  });

  describe('of prepared statements', () => {
    onlyOn('sqlite', 'postgres');

    /** SQLite has no list of its prepared statements, so this watches the driver. */
    async function openOnSqlite() {
      const prepare = Reflect.get(sqlite3.Database.prototype, 'prepare');
      const finalize = Reflect.get(sqlite3.Statement.prototype, 'finalize');
      const open = new Set();
      sqlite3.Database.prototype.prepare = function (...args) {
        const statement = prepare.apply(this, args);
        open.add(statement);
        return statement;
      };
      sqlite3.Statement.prototype.finalize = function (...args) {
        open.delete(this);
        return finalize.apply(this, args);
      };
      try {
        await overflow();
      } finally {
        Object.assign(sqlite3.Database.prototype, { prepare });
        Object.assign(sqlite3.Statement.prototype, { finalize });
      }
      return open.size;
    }

    async function openOnPostgres() {
      await overflow();
      return (await api.knex('pg_prepared_statements')).length;
    }

    it('give back to the database what they evict', async function () {
      // better-sqlite3 leaves that to the garbage collector.
      if (dialect === 'sqlite' && driver !== 'sqlite3') this.skip();
      const open = await (dialect === 'sqlite' ? openOnSqlite() : openOnPostgres());
      expect(open).to.be.within(1, STATEMENTS_PER_CONNECTION);
    });
  });
});
