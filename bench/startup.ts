// How long `linkage serve` takes from its launch to its first answer, on a schema of 300 tables.
// Run `npm run build` first. LINKAGE_TEST_DB chooses the database, as it does for the specs.
// --commit REVISION starts that commit's command in turn. --undeclared leaves the foreign keys out.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import type { Knex } from 'knex';
import { Database, dialect } from '../spec/support/database.js';
import { builtAt } from './compare/commits.js';

const TABLES = 300;
const RUNS = 21;
const { commit, undeclared } = parseArgs({
  options: { commit: { type: 'string' }, undeclared: { type: 'boolean' } },
}).values;

/** Every tenth table is a join table. The others have ten columns, two of them foreign keys. */
async function createTables(knex: Knex) {
  for (let n = 0; n < TABLES; n++) {
    await knex.schema.createTable(`t${n}_items`, (table) => {
      const refer = (role: string, parent: number) => {
        const name = undeclared ? `${role}_t${parent}_item_id` : `${role}_id`;
        const column = table.integer(name).unsigned().index();
        if (!undeclared) column.references(`t${parent}_items.id`);
        return name;
      };
      if (n % 10 === 9) {
        table.primary([refer('left', n - 1), refer('right', n - 2)]);
        return;
      }
      table.increments();
      table.string('name').notNullable();
      table.text('notes');
      table.decimal('unit_price');
      table.boolean('is_active');
      table.json('extras');
      table.timestamps();
      refer('group', n - (n % 10));
      refer('owner', 0);
    });
  }
}

async function timeStart(dist: string, database: string): Promise<number> {
  const bin = join(dist, 'lib/cli/bin.js');
  const start = performance.now();
  const server = spawn(process.execPath, [bin, 'serve', database, '--write', '--port', '0']);
  const closed = once(server, 'close');
  const said: string[] = [];
  try {
    for await (const line of createInterface(server.stderr)) {
      said.push(line);
      const url = /^Serving (?:270|300) types.* at (\S+)/.exec(line)?.[1];
      if (!url) continue;
      if (!(await fetch(`${url}t1Items${undeclared ? '' : '?include=owner'}`)).ok) break;
      return performance.now() - start;
    }
    throw new Error(['The server did not serve the schema.', ...said].join('\n'));
  } finally {
    server.kill();
    await closed;
  }
}

const builds = [
  { title: 'this checkout', dist: fileURLToPath(new URL('../dist', import.meta.url)) },
  ...(commit ? [{ title: commit, dist: builtAt(commit) }] : []),
].map((build) => ({ ...build, times: [] as number[] }));

const db = await new Database().create();
try {
  await createTables(db.knex);
  for (let run = 0; run < RUNS; run++) {
    for (const { dist, times } of builds) times.push(Math.round(await timeStart(dist, db.url)));
  }
  for (const { title, times } of builds) {
    times.sort((a, b) => a - b);
    const range = `${times[0]} to ${times.at(-1)}`;
    console.log(`${title}, ${dialect}, ${TABLES} tables: median ${times[RUNS >> 1]} ms (${range})`);
  }
} finally {
  await db.drop();
}
