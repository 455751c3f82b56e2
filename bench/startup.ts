// How long `linkage serve` takes from its launch to its first answer, on a schema of 300 tables.
// Run `npm run build` first. LINKAGE_TEST_DB chooses the database, as it does for the specs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Knex } from 'knex';
import { Database, dialect } from '../spec/support/database.js';

const TABLES = 300;
const RUNS = 7;
const bin = fileURLToPath(new URL('../dist/lib/cli/bin.js', import.meta.url));

/** Every tenth table is a join table. The others have ten columns, two of them foreign keys. */
async function createTables(knex: Knex) {
  for (let n = 0; n < TABLES; n++) {
    await knex.schema.createTable(`t${n}_items`, (table) => {
      const refer = (column: string, parent: number) =>
        table.integer(column).unsigned().references(`t${parent}_items.id`).index();
      if (n % 10 === 9) {
        refer('left_id', n - 1);
        refer('right_id', n - 2);
        table.primary(['left_id', 'right_id']);
        return;
      }
      table.increments();
      table.string('name').notNullable();
      table.text('notes');
      table.decimal('unit_price');
      table.boolean('is_active');
      table.json('extras');
      table.timestamps();
      refer('group_id', n - (n % 10));
      refer('owner_id', 0);
    });
  }
}

async function timeStart(database: string): Promise<number> {
  const start = performance.now();
  const server = spawn(process.execPath, [bin, 'serve', database, '--write', '--port', '0']);
  const closed = once(server, 'close');
  try {
    for await (const line of createInterface(server.stderr)) {
      const url = /^Serving 270 types.* at (\S+)/.exec(line)?.[1];
      if (!url) console.error(line);
      else if ((await fetch(`${url}t1Items?include=owner`)).ok) return performance.now() - start;
      else break;
    }
    throw new Error('The server did not serve the schema.');
  } finally {
    server.kill();
    await closed;
  }
}

const db = await new Database().create();
try {
  await createTables(db.knex);
  const times: number[] = [];
  for (let run = 0; run < RUNS; run++) times.push(Math.round(await timeStart(db.url)));
  times.sort((a, b) => a - b);
  console.log(
    `${dialect}, ${TABLES} tables: median ${times[RUNS >> 1]} ms (${times[0]} to ${times.at(-1)})`,
  );
} finally {
  await db.drop();
}
