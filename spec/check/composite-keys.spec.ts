import { expect } from 'chai';
import { introspect } from '../../lib/index.js';
import { useDatabase, withApi } from '../support/index.js';
import { complaints, contentsOf, resultIn, runChecks } from './support/run.js';

describe('conformance of Linkage with composite keys', () => {
  const tables = ['shops', 'rates', 'readings', 'takings'];
  const db = useDatabase(
    async (knex) => {
      await knex.schema.createTable('shops', (table) => {
        table.increments();
        table.string('name', 40);
      });
      const keyed = (name, key, columns) =>
        knex.schema.createTable(name, (table) => {
          for (const column of columns(table)) column.notNullable();
          table.string('note', 40);
          table.primary(key);
        });
      await keyed('rates', ['code', 'year'], (it) => [it.string('code', 40), it.smallint('year')]);
      await keyed('readings', ['probe', 'taken'], (it) => [
        it.integer('probe'),
        it.datetime('taken'),
      ]);
      await keyed('takings', ['shop_id', 'day'], (it) => [
        it.integer('shop_id').unsigned().references('shops.id'),
        it.date('day'),
      ]);
    },
    { rates: [{ code: 'eur', year: 2020, note: 'first' }] },
  );

  it('creates several of each type, and edits what is no part of the key', async () => {
    const ids = ['update-resource-200-status', 'update-resource-409-no-match'];
    const before = await contentsOf(db.knex, tables);
    await withApi(db, { resources: (await introspect(db.knex)).resources }, async (api) => {
      const report = await runChecks(ids, api.url, { write: true });
      expect(complaints(report)).to.equal('');
      for (const id of ids) {
        const { tried, skipped } = resultIn(report, id);
        expect({ tried, skipped }).to.eql({ tried: tables.length, skipped: [] });
      }
    });
    expect(await contentsOf(db.knex, tables)).to.eql(before);
  });
});
