import { expect } from 'chai';
import { workloads } from '../../bench/compare/workloads.js';
import { addThenRemove, type Request } from '../../bench/harness/requests.js';
import { dialect, onlyOn, useChinook } from '../support/index.js';

interface Statement {
  sql: string;
  bindings: any[];
}

interface Budget {
  requests: readonly Request[];
  /** For each request, besides those that begin and end a transaction. */
  statements: number;
  /** SQLite: the indexes that must be used, as its plans name them. */
  indexes?: RegExp[];
  /** SQLite: whether the primary table is read whole, to count it or for want of an index. */
  scans?: boolean;
  /** PostgreSQL: the most rows that a request may read from tables. */
  rows: number;
}

const TRACKS = 3503;
const ALBUMS = 347;
const ARTISTS = 275;
const of = (name: keyof typeof workloads) => workloads[name].turn(0, 0);
const pair = /PlaylistId=\? AND TrackId=\?/;

const budgets: Record<string, Budget> = {
  'one track by id': { requests: of('track'), statements: 1, rows: 1 },
  '50 tracks sorted by name': {
    requests: of('sorted'),
    statements: 1,
    scans: true,
    rows: 2 * TRACKS,
  },
  '25 albums with their artists and tracks': {
    requests: of('include'),
    statements: 3,
    indexes: [/IFK_TrackAlbumId \(AlbumId=\?\)/],
    scans: true,
    rows: 2 * ALBUMS + ARTISTS + 400,
  },
  'the linkage of a playlist': {
    requests: of('linkage'),
    statements: 1,
    indexes: [/PlaylistId=\?/],
    // Its planner may prefer one pass over the tracks to 213 lookups.
    rows: TRACKS + 250,
  },
  'creating an album': { requests: of('create'), statements: 3, rows: 5 },
  'adding and removing one of 213 tracks': {
    requests: of('member'),
    statements: 4,
    indexes: [pair],
    rows: 5,
  },
  'adding and removing one of 3,290 tracks': {
    requests: addThenRemove('/playlists/1/relationships/tracks', 'tracks', 2819),
    statements: 4,
    indexes: [pair],
    rows: 5,
  },
  'adding and removing one of 1,297 tracks by foreign key': {
    requests: addThenRemove('/genres/1/relationships/tracks', 'tracks', 63),
    statements: 3,
    rows: 5,
  },
};

describe('the work behind a request', () => {
  const api = useChinook();

  async function statementsOf({ method, path, body }: Request): Promise<Statement[]> {
    const statements: Statement[] = [];
    const record = (statement: Statement) => statements.push(statement);
    api.knex.on('query', record);
    const reply = await api
      .request(method, path, body)
      .finally(() => api.knex.off('query', record));
    expect(reply.status, reply.text).to.be.within(200, 204);
    return statements.filter(({ sql }) => !/^(begin|start|set|commit)\b/i.test(sql));
  }

  describe('is a fixed number of statements', () => {
    for (const [name, { requests, statements: most }] of Object.entries(budgets)) {
      it(`at most ${most} for ${name}`, async () => {
        for (const request of requests) {
          const texts = (await statementsOf(request)).map(({ sql }) => sql);
          expect(texts.length, texts.join('\n')).to.be.within(1, most);
          const writes = texts.filter((sql) => /^(insert|update|delete)/.test(sql));
          expect(writes).to.have.length(request.method === 'GET' ? 0 : 1);
        }
      });
    }

    it('whose text does not depend on the ids or the page', async () => {
      for (const paths of [
        ['/tracks/1', '/tracks/2'],
        [
          '/albums?include=artist,tracks&page[size]=5',
          '/albums?include=artist,tracks&page[number]=3',
        ],
      ]) {
        const texts: string[][] = [];
        for (const path of paths) texts.push(await api.statements(() => api.get(path)));
        // MySQL lists each id of an include.
        if (dialect === 'mysql') for (const each of texts) each.splice(3);
        expect(texts[0]).to.eql(texts[1]);
      }
    });
  });

  describe('on SQLite, goes by keys and indexes', () => {
    onlyOn('sqlite');

    for (const [name, { requests, indexes = [], scans }] of Object.entries(budgets)) {
      it(`for ${name}`, async () => {
        for (const request of requests) {
          const plans: string[][] = [];
          for (const { sql, bindings } of await statementsOf(request)) {
            plans.push(
              (await api.db.sql(`explain query plan ${sql}`, bindings)).map((it) => it.detail),
            );
          }
          const steps = plans.slice(scans ? 1 : 0).flat();
          expect(
            steps.filter((it) =>
              /^SCAN (?!\(subquery|json_each|CONSTANT)|TEMP B-TREE|AUTOMATIC/.test(it),
            ),
          ).to.eql([]);
          for (const index of indexes) expect(steps.join('\n')).to.match(index);
          if (request.path.includes('/relationships/') && request.method !== 'GET') {
            const membership = /\((PlaylistId|GenreId)=\?\)/;
            expect(steps.join('\n'), 'reads the membership').not.to.match(membership);
          }
        }
      });
    }
  });

  describe('on PostgreSQL, reads few rows', () => {
    onlyOn('postgres');

    function rowsRead(node): number {
      const each = node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0);
      const own =
        node['Relation Name'] && node['Node Type'].endsWith('Scan')
          ? each * node['Actual Loops']
          : 0;
      return (node.Plans ?? []).reduce((sum, child) => sum + rowsRead(child), own);
    }

    /** Runs the statement again and takes it back. An insert of given values would collide with its own row. */
    async function explain({ sql, bindings }: Statement): Promise<number> {
      if (sql.startsWith('insert') && !sql.includes('select')) return 0;
      const transaction = await api.db.knex.transaction();
      try {
        // Chinook's small tables would rightly be read whole, where large ones would not.
        await transaction.raw('set local enable_seqscan = off');
        const { rows } = await transaction.raw(`explain (analyze, format json) ${sql}`, bindings);
        return rowsRead(rows[0]['QUERY PLAN'][0].Plan);
      } finally {
        await transaction.rollback();
      }
    }

    for (const [name, { requests, rows: most }] of Object.entries(budgets)) {
      it(`at most ${most} for ${name}`, async () => {
        for (const request of requests) {
          let rows = 0;
          for (const statement of await statementsOf(request)) rows += await explain(statement);
          expect(rows).to.be.within(1, most);
        }
      });
    }
  });
});
