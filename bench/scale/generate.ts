import type { Scratch } from '../harness/database.js';
import { holders } from './models.js';

export const PAGE = 25;
export const PER_SHELF = 100;
/** The ids of the folder, and of the list, with every item, with ten others, and with none. */
export const [FULL, TEN, EMPTY] = [1, 2, 3];
/** Items that nothing holds. Their ids follow those of the ten. */
export const SPARES = 16;

export const spare = (rows: number, index: number) => rows + 11 + index;

/** A table of the numbers `n` from 1 to `count`. */
export const numbers = (count: number) =>
  `(with recursive series(n) as (select 1 union all select n + 1 from series where n < ${count})
    select n from series) as numbers`;

/** `rows` items: all in one folder and one list, 100 to a shelf, and spread over one page of bins. */
export async function generate({ dialect, knex }: Scratch, rows: number): Promise<void> {
  const holder = `case when n <= ${rows} then ${FULL} when n <= ${rows + 10} then ${TEN} end`;
  const held = (id: string) => `case when n <= ${rows} then ${id} end`;
  const counts = { folders: EMPTY, lists: EMPTY, shelves: Math.ceil(rows / PER_SHELF), bins: PAGE };

  const keys = [
    ...Object.entries(holders).map(([target, column]) => ({ table: 'items', column, target })),
    { table: 'list_items', column: 'list_id', target: 'lists' },
    { table: 'list_items', column: 'item_id', target: 'items' },
  ].map(({ table, column, target }) => ({
    table,
    sql: `foreign key (${column}) references ${target} (id)`,
  }));
  // PostgreSQL loads much faster if its keys come afterwards. SQLite cannot add any.
  const [early, late] = dialect === 'sqlite' ? [keys, []] : [[], keys];
  const keysOf = (table: string) =>
    early.flatMap((key) => (key.table === table ? `, ${key.sql}` : [])).join('');

  const statements = [
    ...Object.entries(counts).flatMap(([table, count]) => [
      `create table ${table} (id integer primary key, name text not null)`,
      `insert into ${table} select n, 'Number ' || n from ${numbers(count)}`,
    ]),
    `create table items (id integer primary key, name text not null, weight integer not null,
       folder_id integer, shelf_id integer, bin_id integer${keysOf('items')})`,
    `insert into items
       select n, 'Item ' || (cast(n as bigint) * 7919 % 1000003), n % 1000, ${holder},
         ${held(`1 + (n - 1) / ${PER_SHELF}`)}, ${held(`1 + n % ${PAGE}`)}
       from ${numbers(spare(rows, SPARES - 1))}`,
    `create table list_items (list_id integer not null, item_id integer not null,
       primary key (list_id, item_id)${keysOf('list_items')})`,
    `insert into list_items select ${holder}, n from ${numbers(rows + 10)}`,
    ...['name', ...Object.values(holders)].map(
      (it) => `create index items_${it} on items (${it}, id)`,
    ),
    'create index list_items_item_id on list_items (item_id)',
    ...late.map(({ table, sql }) => `alter table ${table} add ${sql}`),
    ...(dialect === 'sqlite' ? ['analyze', 'PRAGMA wal_checkpoint(TRUNCATE)'] : ['vacuum analyze']),
  ];
  for (const statement of statements) await knex.raw(statement);
}
