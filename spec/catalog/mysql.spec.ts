import { expect } from 'chai';
import { onlyOn } from '../support/database.js';
import { useCatalog } from './support.js';

describe("MySQL's catalog", () => {
  onlyOn('mysql');
  const { table, column } = useCatalog([
    `create table things (
       Id bigint unsigned auto_increment primary key,
       flag bit(1), small tinyint, data json, price decimal(8, 3),
       mood enum('it''s, fine', 'a\\\\b'),
       word varchar(9) collate utf8mb4_bin default 'NULL',
       stamp timestamp null default current_timestamp, moment datetime(3), place point,
       twice int as (small * 2) virtual,
       parent bigint unsigned,
       foreign key (parent) references things (ID) on delete set null,
       constraint cheap check (price < small or word = '\`flag\`'))`,
    'create table gone (id int)',
    'create view broken as select * from gone',
    'drop table gone',
  ]);

  it('reads booleans and unsigned ranges', () => {
    expect(column('things', 'flag').kind).to.equal('boolean');
    expect(column('things', 'small').range).to.eql([-128n, 127n]);
    expect(column('things', 'Id').range).to.eql([0n, 2n ** 64n - 1n]);
  });

  it('finds JSON, and leaves its check out', () => {
    expect(column('things', 'data').kind).to.equal('json');
    expect(table('things').checks.map(({ name, columns }) => [name, columns])).to.eql([
      ['cheap', ['price', 'small', 'word']],
    ]);
  });

  it('reads labels, precision, collations and unknown types', () => {
    expect(column('things', 'mood').labels).to.eql(["it's, fine", 'a\\b']);
    expect(column('things', 'price')).to.include({ precision: 8, scale: 3 });
    expect(column('things', 'word')).to.include({ collation: 'utf8mb4_bin', hasDefault: true });
    expect(column('things', 'place').kind).to.equal('unknown');
  });

  it('tells timestamp from datetime, and a default from a generated value', () => {
    expect(column('things', 'stamp')).to.include({ sqlType: 'timestamp', generated: false });
    expect(column('things', 'moment')).to.include({ kind: 'datetime', sqlType: 'datetime' });
    expect(column('things', 'twice').generated).to.equal(true);
  });

  it('respells the columns of a foreign key', () => {
    expect(table('things').foreignKeys).to.eql([
      { columns: ['parent'], table: { name: 'things' }, references: ['Id'], onDelete: 'set null' },
    ]);
  });

  it('survives a view of a missing table', () => {
    expect(table('broken').unreadable).to.match(/\w/);
  });
});
