import type { Knex } from 'knex';
import type { Dialect } from '../harness/database.js';
import { addJoinTableId, addTenants, renameJoinTable, storeLinksInArrays } from './layouts.js';
import { peers } from './peers.js';
import type { Entrant } from './run.js';
import type { Subject, WorkloadName } from './workloads.js';

export interface Contestant extends Entrant {
  readonly module: URL;
  readonly settings?: object;
  /** Those on which its settings make a difference, if not all. */
  readonly databases?: readonly Dialect[];
  readonly workloads?: readonly WorkloadName[];
  /** The reason for each database that it cannot use, and each workload that it cannot do. */
  readonly cannot?: Partial<
    Record<Dialect | WorkloadName | `${WorkloadName} on ${Dialect}`, string>
  >;
  readonly needsPeers?: boolean;
  /** Changes its copy of Chinook before it starts. */
  readonly adapt?: (knex: Knex) => Promise<void>;
  /** What it takes in place of `page[limit]=`. */
  readonly firstPage?: string;
  /** If it is not in `meta.total`. */
  readonly totalOf?: Subject['totalOf'];
}

const server = (name: string) => new URL(`../servers/${name}.js`, import.meta.url);
const linkage = server('linkage');
const peer = (name: string) =>
  ({ role: 'peer', module: new URL(`${name}.js`, peers), needsPeers: true }) as const;

const ONLY_POSTGRES = 'has no working adapter for SQLite or MariaDB';
const NO_MANY_TO_MANY = 'has no many-to-many relationships';

const all = {
  linkage: { title: 'Linkage', role: 'subject', module: linkage },
  'linkage-full': {
    title: 'Linkage, `FULL`',
    role: 'subject',
    module: linkage,
    settings: { synchronous: 'FULL' },
    databases: ['sqlite'],
    workloads: ['create', 'member', 'patch'],
  },
  'linkage-no-links': {
    title: 'Linkage, `links: false`',
    role: 'variant',
    module: linkage,
    settings: { options: { links: false } },
    workloads: ['track', 'sorted', 'include', 'create', 'patch'],
  },
  'linkage-better': {
    title: 'Linkage, better-sqlite3',
    role: 'variant',
    module: linkage,
    settings: { driver: 'better-sqlite3' },
    databases: ['sqlite'],
    needsPeers: true,
  },
  'linkage-scoped': {
    title: 'Linkage, scoped',
    role: 'variant',
    module: linkage,
    settings: { scoped: true },
    adapt: addTenants,
  },
  fortune: {
    title: 'Fortune',
    ...peer('fortune'),
    cannot: { sqlite: ONLY_POSTGRES, mariadb: ONLY_POSTGRES },
    adapt: storeLinksInArrays,
    totalOf: ({ meta }) => meta.count,
  },
  'json-rest-api': {
    title: 'json-rest-api',
    ...peer('json-rest-api'),
    adapt: addJoinTableId,
    firstPage: 'page[number]=1&page[size]=',
    totalOf: ({ meta }) => meta.pagination?.total,
  },
  kurier: {
    title: 'Kurier',
    ...peer('kurier'),
    firstPage: 'page[number]=0&page[size]=',
    totalOf: null,
    cannot: {
      include: 'gives each album of a page the tracks of all of them',
      linkage: NO_MANY_TO_MANY,
      member: NO_MANY_TO_MANY,
    },
  },
  zenstack: {
    title: 'ZenStack',
    ...peer('zenstack'),
    adapt: renameJoinTable,
    cannot: { mariadb: 'needs LATERAL joins, which MariaDB lacks' },
  },
  'hand-written': {
    title: 'Hand-written',
    role: 'reference',
    module: server('hand-written'),
    cannot: { 'member on mariadb': 'does not retry the deadlocks that removals meet on MariaDB' },
  },
  bare: { title: 'Bare Koa', role: 'reference', module: server('bare') },
} satisfies Record<string, Contestant>;
export type ContestantName = keyof typeof all;
export const contestants: Record<ContestantName, Contestant> = all;

/** These run only when they are named, which leaves the others more time. */
export const extras: ContestantName[] = ['linkage-better', 'linkage-scoped', 'bare'];
