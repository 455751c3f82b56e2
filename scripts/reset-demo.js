// Works inside the file rather than deleting it, so that a running demo sees the new data.
import { prepareDemo } from '../dist/db/index.js';
import { connect } from '../dist/lib/index.js';

const knex = connect('demo.sqlite');
const tables = await knex('sqlite_master')
  .where({ type: 'table' })
  .whereNot('name', 'like', 'sqlite%');
await knex.raw('pragma foreign_keys = off');
for (const { name } of tables) await knex.schema.dropTable(name);
await knex.raw('pragma foreign_keys = on');
await prepareDemo(knex);
await knex.destroy();
console.log('demo.sqlite holds the original data again.');
