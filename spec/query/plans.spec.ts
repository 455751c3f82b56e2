import { expect } from 'chai';
import { insertRows } from '../../db/insert-rows.js';
import { connect } from '../../lib/index.js';
import {
  byDialect,
  dialect,
  expectStatus,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';
import { rowsReadOnMysql, rowsReadOnPostgres, selectsOf, type Statement } from './rows-read.js';
import { createShelfTables, manyRows, shelf } from './shelf.js';

const SONGS = 8000;

describe('query plans', () => {
  const db = useDatabase(async (knex, db) => {
    await createShelfTables(knex);
    await insertRows(knex, manyRows(SONGS / 20, 10));
    await knex.schema.alterTable('songs', (table) => {
      table.index(['title', 'id']);
      table.index(['plays', 'id']);
    });
    await db.sql(dialect === 'mysql' ? 'analyze table albums, songs, taggings' : 'analyze');
  });
  const api = useApi(db, { resources: shelf });

  /** SQLite has a plan but no figures. Without a condition, it stops a scan at the limit. */
  async function scansOnSqlite({ sql, bindings }: Statement) {
    const steps = (await db.sql(`explain query plan ${sql}`, bindings)).map((it) => it.detail);
    const derived = steps.flatMap((it) => /^(?:CO-ROUTINE|MATERIALIZE) (.*)/.exec(it)?.[1] ?? []);
    const scanned = steps.flatMap((it) => /^SCAN (\S+)(?!.*VIRTUAL)/.exec(it)?.[1] ?? []);
    for (const name of derived)
      if (scanned.includes(name)) scanned.splice(scanned.indexOf(name), 1);
    const sortsAll = steps.includes('USE TEMP B-TREE FOR ORDER BY');
    const isCursorPage = !/linkage_rank|json_each/.test(sql);
    if (scanned.length === 0) return isCursorPage && sortsAll;
    return sortsAll || / where /.test(sql) || Number(bindings.at(-1)) > 100;
  }

  /** The statements of a request whose cost grows with the table. */
  async function scansOf(url: string, skip = 0) {
    const request = async () =>
      expect(expectStatus(await api.get(`${url}&page[total]=false`), 200).data).not.to.eql([]);
    const selects = (await selectsOf(api, request)).slice(skip);
    expect(selects).not.to.eql([]);
    const scans = byDialect({
      sqlite: scansOnSqlite,
      postgres: async (it: Statement) => (await rowsReadOnPostgres(db, it)) > SONGS / 10,
      mysql: async (it: Statement) => (await rowsReadOnMysql(db, it)) > SONGS / 10,
    });
    const found: string[] = [];
    for (const statement of selects) if (await scans(statement)) found.push(statement.sql);
    return found;
  }

  /** Links to small pages in the middle of a collection, one in each direction. */
  async function midway(url: string) {
    let links = { next: `${url}&page[after]=&page[size]=1000&fields[songs]=`, prev: '' };
    for (let page = 0; page < 3; page++) ({ links } = expectStatus(await api.get(links.next), 200));
    return [links.next, links.prev].map((link) => link.replace('=1000', '=10'));
  }

  it('can tell a scan', async () => {
    expect(await scansOf('/songs?page[offset]=7000')).to.have.length(1);
    expect(await scansOf('/songs?sort=live&page[after]=')).not.to.eql([]);
    expect(await scansOf('/songs?filter[title][contains]=00001&page[after]=')).to.have.length(1);
  });

  const collections = [
    '/songs?sort=',
    '/songs?sort=-id',
    '/songs?sort=title',
    '/songs?sort=-title,-id',
    '/songs?sort=plays',
    '/songs?sort=-plays,-id',
    '/tags/odd/songs?sort=',
  ];
  for (const url of collections) {
    it(`seeks a cursor's place in an index: ${url}`, async () => {
      for (const link of await midway(url)) expect(await scansOf(link), link).to.eql([]);
    });
  }

  it('reads the first and the last cursor page from the ends of an index', async () => {
    for (const url of ['/songs?page[size]=5', '/songs?page[size]=5&sort=title']) {
      expect(await scansOf(`${url}&page[after]=`), url).to.eql([]);
      expect(await scansOf(`${url}&page[before]=`), url).to.eql([]);
    }
    expect(await scansOf('/songs?page[size]=5&sort=-plays,-id&page[after]=')).to.eql([]);
  });

  // Row by row these would visit 32 million pairs of songs, and run into the timeout.
  const fanningOut = {
    'filter[tags.songs.title]=none': 0,
    'filter[not][tags.songs.tags.songs.title]=none': SONGS,
    'filter[tags.songs.count][gt]=9999': 0,
    'filter[or][0][tags.songs.title][lt]=A&filter[or][1][tags.songs.tags.songs][ne]=1': SONGS / 2,
  };
  for (const [query, total] of Object.entries(fanningOut)) {
    it(`pays for each step of a path once: ${query}`, () => {
      const knex = db.adopt(connect(db.url, { statementTimeout: 20_000 }));
      return withApi(db, { knex, resources: shelf }, async (api) => {
        expect(expectStatus(await api.get(`/songs?${query}`), 200).meta.total).to.equal(total);
      });
    });
  }

  for (const path of ['albums?include=songs&page[songs]', 'songs?include=tags&page[tags]']) {
    it(`keeps to the page's parents before it picks their members: /${path}[size]`, async () => {
      const scans = await scansOf(`/${path}[size]=1&page[size]=3`, 1);
      expect(scans.filter((sql) => sql.includes('linkage_rank'))).to.eql([]);
    });
  }
});
