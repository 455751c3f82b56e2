import { expect } from 'chai';
import { onlyOn } from '../support/database.js';
import { read, useCatalog } from './support.js';

describe("SQLite's catalog", () => {
  onlyOn('sqlite');
  const kinds = {
    BOOL: 'boolean',
    'TINYINT(1)': 'boolean',
    'UNSIGNED BIG INT': 'integer',
    'NUMERIC(10, 2)': 'decimal',
    'DOUBLE PRECISION': 'float',
    'NVARCHAR(40)': 'text',
    TIMESTAMP: 'datetime',
    UUID: 'uuid',
    BLOB: 'binary',
    POINT: 'unknown',
    '': 'unknown',
  };
  const { db, tables, table, column } = useCatalog([
    `create table types (${Object.keys(kinds)
      .map((type, at) => `c${at} ${type}`)
      .join()})`,
    'create table "Parent" ("Key" integer primary key, Code text unique, twice as ("Key" * 2))',
    'create table not_rowid (id int primary key)',
    'create table without_rowid (id integer primary key) without rowid',
    'create table child (a references PARENT, b references parent (CODE) on delete set null, c references gone)',
    'create unique index some on child (a) where b is null',
    'create index computed on child (a, lower(b))',
    `create table checked (
       a check (a <> 1) default 'check (a)', -- check (nothing
       [b c] constraint "is ""odd""" check ([b c] <> 1),
       d check ("d" <> 1 /* ) */),
       e, f, length constraint carried not null default 0,
       check (checked.e <> 1.0), check (length(f) <> 1 or e = ',)'))`,
    'create view broken as select * from gone',
    'create virtual table search using fts5(body)',
  ]);

  it('reads declared types as people write them', () => {
    expect(table('types').columns.map(({ kind }) => kind)).to.eql(Object.values(kinds));
    expect(column('types', 'c2').range).to.eql([-(2n ** 63n), 2n ** 63n - 1n]);
    expect(column('types', 'c3')).to.include({ sqlType: 'numeric', precision: 10, scale: 2 });
  });

  it('knows which keys are the rowid', () => {
    expect(column('Parent', 'Key').autoIncrement).to.equal(true);
    expect(column('not_rowid', 'id')).to.include({ autoIncrement: false, nullable: false });
    expect(column('without_rowid', 'id').autoIncrement).to.equal(false);
  });

  it('finds generated columns', () => {
    expect(table('Parent').columns.map(({ generated }) => generated)).to.eql([false, false, true]);
  });

  it('completes and respells foreign keys', () => {
    expect(table('child').foreignKeys).to.eql([
      { columns: ['a'], table: { name: 'Parent' }, references: ['Key'], onDelete: 'restrict' },
      { columns: ['b'], table: { name: 'Parent' }, references: ['Code'], onDelete: 'set null' },
      { columns: ['c'], table: { name: 'gone' }, references: [], onDelete: 'restrict' },
    ]);
  });

  it('marks partial indexes and leaves out those on expressions', () => {
    expect(table('child').indexes).to.eql([
      { name: 'some', columns: ['a'], unique: true, partial: true },
    ]);
  });

  it('parses checks, and names each as SQLite does in its error', async () => {
    const { checks } = table('checked');
    expect(checks.map(({ columns }) => columns)).to.eql([['a'], ['b c'], ['d'], ['e'], ['e', 'f']]);
    expect(checks[3]!.expression).to.equal('e <> 1.0');
    const rows = [{ a: 1 }, { 'b c': 1 }, { d: 1 }, { e: 1 }, { e: 2, f: 'x' }];
    for (const [at, row] of rows.entries()) {
      const error = await db
        .knex('checked')
        .insert(row)
        .catch((e) => e);
      expect(error.message.split('CHECK constraint failed: ')[1]).to.equal(checks[at]!.name);
    }
  });

  it('survives a view of a missing table', () => {
    expect(table('broken').unreadable).to.equal('no such table: main.gone');
  });

  it("lists a virtual table without its module's own tables and columns", () => {
    expect(tables.filter(({ name }) => name.startsWith('search'))).to.have.length(1);
    expect(table('search').columns.map(({ name }) => name)).to.eql(['body']);
  });

  it('gives a schema only to an attached table that another hides', async () => {
    const knex = db.open();
    await knex.raw(`attach ':memory:' as other`);
    await knex.raw('create table other.child (id)');
    await knex.raw('create table other.extra (id)');
    const attached = async (schemas: string[]) =>
      (await read(knex, schemas))
        .filter((it) => it.homeSchema === 'other')
        .map((it) => [it.schema, it.name]);
    expect(await attached([])).to.eql([[undefined, 'extra']]);
    expect(await attached(['other'])).to.eql([
      ['other', 'child'],
      [undefined, 'extra'],
    ]);
  });
});
