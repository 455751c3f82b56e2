import { expect } from 'chai';
import type { Knex } from 'knex';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  byDialect,
  dialect,
  expectStatus,
  hasMany,
  manyToMany,
  useDatabase,
  withApi,
} from '../support/index.js';
import { useRescans } from './support/rescans.js';

class Song extends Model {
  static tableName = 'songs';
}
class List extends Model {
  static tableName = 'lists';
  static relationMappings = {
    entries: manyToMany(
      Song,
      'lists.id',
      ['entries.list_id', 'entries.song_id', { extra: ['note'] }],
      'songs.id',
    ),
    songs: hasMany(Song, 'lists.id', 'songs.list_id'),
  };
}
const resources = [
  Song,
  resource(List, { relationships: { entries: { orderBy: 'place' }, songs: { orderBy: 'place' } } }),
];

const MEMBERS = 1000;
/** Lists of two songs or one, which lead a planner to expect as few in any list. */
const SHORT_LISTS = 2000;
const [LONG, SHORT, EMPTY] = [1, 2, 3];
const upTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

type Id = string | number;
const uuid = (n: number) => `aaaaaaaa-0000-4000-8000-${String(n).padStart(12, '0')}`;

const shapes: [name: string, keyType: string, idOf: (n: number) => Id, index: string][] = [
  ['an index on the pair', 'integer', (n) => n, 'unique index pairs on entries (list_id, song_id)'],
  ['an index on the owner alone', 'integer', (n) => n, 'index owners on entries (list_id)'],
  ['text keys', 'varchar(20)', (n) => `song${n}`, 'index owners on entries (list_id)'],
  ['uuid keys', 'uuid', uuid, 'unique index pairs on entries (list_id, song_id)'],
];

for (const [name, keyType, idOf, index] of shapes) {
  describe(`updates of many links, with ${name}`, () => {
    const members = upTo(MEMBERS).map(idOf);
    const others = upTo(SHORT_LISTS).map((n) => idOf(MEMBERS + n));

    async function link(knex: Knex, songs: Id[], listOf: (at: number) => number) {
      const rows = songs.map((id, at) => ({ id, list_id: listOf(at), place: at + 1 }));
      await knex.batchInsert('songs', rows, 400);
      const entries = rows.map(({ id, ...rest }) => ({ song_id: id, ...rest }));
      await knex.batchInsert('entries', entries, 400);
    }

    const db = useDatabase(async (knex) => {
      for (const statement of [
        'table lists (id integer primary key)',
        `table songs (id ${keyType} primary key, list_id integer, place integer)`,
        `table entries (list_id integer not null, song_id ${keyType} not null, place integer, note varchar(20))`,
        'index songs_by_list on songs (list_id)',
        index,
        // MariaDB needs the index that it would have made for a foreign key.
        ...(dialect === 'mysql' ? ['index members on entries (song_id)'] : []),
      ])
        await knex.raw(`create ${statement}`);
      await knex('lists').insert([LONG, SHORT, EMPTY].map((id) => ({ id })));
      await link(knex, others, (at) => (at < 2 ? SHORT : EMPTY + at));
      await knex.raw(
        byDialect({
          sqlite: 'analyze',
          postgres: 'analyze',
          mysql: 'analyze table songs, entries',
        }),
      );
      if (dialect === 'postgres') {
        for (const table of ['songs', 'entries'])
          await knex.raw('alter table ?? set (autovacuum_enabled = false)', table);
      }
      await link(knex, members, () => LONG);
    });
    const { knex, rescansIn } = useRescans(db);

    const stored = (table: string, list: number, column: string) =>
      db.knex(table).where({ list_id: list }).orderBy('place').pluck(column);

    /** Small writes come first, after which PostgreSQL settles on one plan for a statement. */
    function expectNoRescan(
      relationship: string,
      list: number,
      songs: Id[],
      metaOf?: (at: number) => object,
    ) {
      return withApi(db, { knex, resources }, async (api) => {
        const replace = async (id: number, ids: Id[], round = 0) => {
          const data = ids.map((it, at) => ({
            type: 'songs',
            id: String(it),
            meta: metaOf?.(at + round),
          }));
          expectStatus(
            await api.patch(`/lists/${id}/relationships/${relationship}`, { data }),
            204,
          );
        };
        const pair = others.slice(0, 2);
        for (const round of upTo(8)) await replace(SHORT, metaOf ? pair : pair.reverse(), round);
        expect(await rescansIn(() => replace(list, songs))).to.eql([]);
      });
    }

    it('scan nothing twice to reorder a many-to-many', async () => {
      await expectNoRescan('entries', LONG, members.toReversed());
      expect(await stored('entries', LONG, 'song_id')).to.eql(members.toReversed());
    });

    it('scan nothing twice to edit join attributes', async () => {
      const songs = await stored('entries', LONG, 'song_id');
      await expectNoRescan('entries', LONG, songs, (at) => ({ note: `note ${at}` }));
      expect(await stored('entries', LONG, 'note')).to.eql(songs.map((_, at) => `note ${at}`));
    });

    it('scan nothing twice to reorder a has-many', async () => {
      await expectNoRescan('songs', LONG, members.toReversed());
      expect(await stored('songs', LONG, 'id')).to.eql(members.toReversed());
    });

    it('scan nothing twice to fill an ordered has-many', async () => {
      await expectNoRescan('songs', EMPTY, members);
      expect(await stored('songs', EMPTY, 'id')).to.eql(members);
    });
  });
}
