import { expect } from 'chai';
import { knexSnakeCaseMappers } from 'objection';
import { recordStatements } from '../support/statements.js';
import { read, useCatalog } from './support.js';

describe('the catalog of tables made by Knex', () => {
  const { db, tables, table, column } = useCatalog(async (knex) => {
    await knex.schema.createTable('order_lines', (t) => {
      t.integer('line_no');
      t.integer('order_no');
      t.primary(['order_no', 'line_no']);
    });
    await knex.schema.createTable('parcels', (t) => {
      t.increments();
      t.string('label', 20).notNullable().unique();
      t.text('note').defaultTo(null);
      t.boolean('fragile').defaultTo(false);
      t.double('weight');
      t.check('weight > 0', [], 'weight_positive');
      t.uuid('tracking');
      t.date('due');
      t.time('slot');
      t.datetime('sent');
      t.json('extras');
      t.binary('photo');
      t.enum('size', ['small', 'large']);
      t.integer('order_no');
      t.integer('line_no');
      t.foreign(['order_no', 'line_no'])
        .references(['order_no', 'line_no'])
        .inTable('order_lines')
        .onDelete('cascade');
    });
    await knex.raw('create view labels as select id, label from parcels');
  });

  it('gives the kind of each column, in their order', () => {
    expect(
      table('parcels')
        .columns.map(({ kind }) => kind)
        .join(' '),
    ).to.equal(
      'integer text text boolean float uuid date time datetime json binary text integer integer',
    );
    expect(column('parcels', 'label').maxLength).to.equal(20);
    expect(column('parcels', 'size').labels).to.eql(['small', 'large']);
  });

  it('tells which columns an insert needs', () => {
    expect(column('parcels', 'id')).to.include({
      nullable: false,
      hasDefault: true,
      autoIncrement: true,
    });
    expect(column('parcels', 'label')).to.include({ nullable: false, hasDefault: false });
    expect(column('parcels', 'note')).to.include({ nullable: true, hasDefault: false });
    expect(column('parcels', 'fragile')).to.include({ hasDefault: true, autoIncrement: false });
    expect(column('order_lines', 'line_no')).to.include({ nullable: false, autoIncrement: false });
  });

  it('keeps the order of the columns of a key', () => {
    const key = ['order_no', 'line_no'];
    expect(table('order_lines').primaryKey).to.eql(key);
    expect(table('parcels').foreignKeys).to.eql([
      { columns: key, table: { name: 'order_lines' }, references: key, onDelete: 'cascade' },
    ]);
  });

  it("lists unique indexes, the primary key's among them", () => {
    const unique = table('parcels').indexes.filter((index) => index.unique);
    expect(unique.map(({ columns }) => columns)).to.have.deep.members([['id'], ['label']]);
  });

  it('names a check as the error of its violation does', async () => {
    const check = table('parcels').checks.find(({ columns }) => columns.join() === 'weight')!;
    const error = await db
      .knex('parcels')
      .insert({ label: 'a', weight: -1 })
      .catch((e) => e);
    expect(check.name).to.equal('weight_positive');
    expect(error.message).to.include(check.name);
  });

  it('tells views from tables', () => {
    expect(tables.filter(({ isView }) => isView).map(({ name }) => name)).to.eql(['labels']);
    expect(column('labels', 'label').kind).to.equal('text');
  });

  it("is the same whatever Knex's name mappers do", async () => {
    expect(await read(db.open(knexSnakeCaseMappers({ upperCase: true })))).to.eql(tables);
  });

  it('takes as many statements for more tables', async () => {
    const before = await recordStatements(db.knex, () => read(db.knex));
    for (const name of ['a', 'b', 'c'])
      await db.knex.schema.createTable(name, (t) => t.increments());
    expect(before).not.to.be.empty;
    expect(await recordStatements(db.knex, () => read(db.knex))).to.have.length(before.length);
  });
});
