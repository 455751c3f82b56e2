import type { Knex } from 'knex';
import { models } from '../../examples/chinook/models.js';
import { peers } from './peers.js';

export interface JoinTable {
  readonly table: string;
  readonly playlist: string;
  readonly track: string;
}

export interface Contestant {
  readonly title: string;
  readonly module: URL;
  readonly settings?: object;
  /** Whether the report gives Linkage's rate over this one's. */
  readonly isRival?: boolean;
  readonly sqliteOnly?: boolean;
  readonly needsPeers?: boolean;
  /** Changes its copy of Chinook before it starts. */
  readonly adapt?: (knex: Knex) => Promise<void>;
  readonly joinTable?: JoinTable;
}

export const playlistTrack = { table: 'PlaylistTrack', playlist: 'PlaylistId', track: 'TrackId' };
/** The only names under which ZenStack serves a many-to-many relationship. */
const implicitJoin = { table: '_PlaylistToTrack', playlist: 'A', track: 'B' };

const server = (name: string) => new URL(`../servers/${name}.js`, import.meta.url);
const linkage = server('linkage');

const all = {
  linkage: { title: 'Linkage', module: linkage },
  'linkage-full': {
    title: 'Linkage, `FULL`',
    module: linkage,
    settings: { synchronous: 'FULL' },
    sqliteOnly: true,
  },
  'linkage-better': {
    title: 'Linkage, better-sqlite3',
    module: linkage,
    settings: { driver: 'better-sqlite3' },
    sqliteOnly: true,
    needsPeers: true,
  },
  'linkage-scoped': {
    title: 'Linkage, scoped',
    module: linkage,
    settings: { scoped: true },
    isRival: true,
    adapt: addTenants,
  },
  zenstack: {
    title: 'ZenStack',
    module: new URL('zenstack.js', peers),
    needsPeers: true,
    isRival: true,
    adapt: renameJoinTable,
    joinTable: implicitJoin,
  },
  'hand-written': { title: 'Hand-written', module: server('hand-written'), isRival: true },
  bare: { title: 'Bare Koa', module: server('bare') },
};
export type ContestantName = keyof typeof all;
export const contestants: Record<ContestantName, Contestant> = all;

/** Every row belongs to the caller's tenant, so the documents stay the same. */
async function addTenants(knex: Knex): Promise<void> {
  for (const { tableName } of models) {
    await knex.raw('alter table ?? add ?? integer not null default 1', [tableName, 'TenantId']);
  }
}

async function renameJoinTable(knex: Knex): Promise<void> {
  const [from, to] = [playlistTrack, implicitJoin];
  await knex.raw('alter table ?? rename to ??', [from.table, to.table]);
  for (const end of ['playlist', 'track'] as const) {
    await knex.raw('alter table ?? rename ?? to ??', [to.table, from[end], to[end]]);
  }
}
