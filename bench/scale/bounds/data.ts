import type { Scratch } from '../../harness/database.js';
import { numbers } from '../generate.js';

/** What a case needs in the database. There is one list, and its members are the first nodes. */
export interface Contents {
  readonly docs?: { readonly count: number; readonly bytes: number };
  readonly nodes?: number;
  readonly members?: number;
}

export async function fill({ dialect, knex }: Scratch, contents: Contents): Promise<void> {
  const { docs = { count: 1, bytes: 1 }, nodes = 1, members = 1 } = contents;
  const text =
    dialect === 'sqlite' ? `printf('%.*c', ${docs.bytes}, 'x')` : `repeat('x', ${docs.bytes})`;
  const statements = [
    'create table docs (id integer primary key, body text, data json)',
    'create table reports (id integer primary key)',
    'create table lists (id integer primary key)',
    'create table nodes (id integer primary key, parent_id integer references nodes (id))',
    `create table entries (list_id integer not null references lists (id),
       node_id integer not null references nodes (id), position integer, primary key (list_id, node_id))`,
    'create index nodes_parent_id on nodes (parent_id)',
    'create index entries_node_id on entries (node_id)',
    'create index entries_position on entries (list_id, position)',
    `insert into docs (id, body) select n, ${text} from ${numbers(docs.count)}`,
    'insert into reports values (1)',
    'insert into lists values (1)',
    `insert into nodes (id) select n from ${numbers(nodes)}`,
    `insert into entries select 1, n, n from ${numbers(members)}`,
    ...(dialect === 'sqlite' ? ['PRAGMA wal_checkpoint(TRUNCATE)'] : ['analyze']),
  ];
  for (const statement of statements) await knex.raw(statement);
}
