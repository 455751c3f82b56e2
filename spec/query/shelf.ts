import type { Knex } from 'knex';
import { Model } from 'objection';
import { insertRows } from '../../db/insert-rows.js';
import { belongsToOne, dialect, hasMany, manyToMany } from '../support/index.js';

// Few enough records that every expectation can be checked by eye.

export class Artist extends Model {
  static tableName = 'artists';
  static relationMappings = () => ({ albums: hasMany(Album, 'artists.id', 'albums.artistId') });
}

export class Album extends Model {
  static tableName = 'albums';
  static relationMappings = () => ({
    artist: belongsToOne(Artist, 'albums.artistId', 'artists.id'),
    songs: hasMany(Song, 'albums.id', 'songs.albumId'),
  });
}

export class Song extends Model {
  static tableName = 'songs';
  static relationMappings = () => ({
    album: belongsToOne(Album, 'songs.albumId', 'albums.id'),
    tags: manyToMany(Tag, 'songs.id', ['taggings.songId', 'taggings.tagId'], 'tags.id'),
  });
}

export class Tag extends Model {
  static tableName = 'tags';
  static relationMappings = () => ({
    songs: manyToMany(Song, 'tags.id', ['taggings.tagId', 'taggings.songId'], 'songs.id'),
  });
}

export const shelf = [Artist, Album, Song, Tag];

export async function createShelfTables(knex: Knex) {
  await knex.schema
    .createTable('artists', (table) => {
      table.increments('id');
      table.string('name');
    })
    .createTable('albums', (table) => {
      table.increments('id');
      table.integer('artistId').unsigned().index().references('artists.id');
      table.string('title');
    })
    .createTable('songs', (table) => {
      table.increments('id');
      table.integer('albumId').unsigned().index().references('albums.id');
      table.string('title').notNullable();
      table.integer('plays');
      table.boolean('live');
      table.datetime('released', { precision: 3, useTz: false });
    })
    .createTable('tags', (table) => {
      table.string('id', 20).primary();
    })
    .createTable('taggings', (table) => {
      table.string('tagId', 20).notNullable().references('tags.id');
      table.integer('songId').unsigned().notNullable().index().references('songs.id');
      table.primary(['tagId', 'songId']);
    });
}

const zone = dialect === 'sqlite' ? 'Z' : '';
const song = (id, albumId, title, plays, live, released) => ({
  id,
  albumId,
  title,
  plays,
  live,
  released,
});

export const shelfRows = {
  artists: [
    { id: 1, name: 'Zed' },
    { id: 2, name: 'Bea' },
    { id: 3, name: null },
  ],
  albums: [
    { id: 1, artistId: 1, title: 'First' },
    { id: 2, artistId: 1, title: 'Second' },
    { id: 3, artistId: 2, title: 'Third' },
    { id: 4, artistId: null, title: null },
  ],
  songs: [
    song(1, 1, 'Love, Hate, Love', 3, true, '2021-01-02 00:00:00'),
    song(2, 1, 'Love', 10, false, '2021-01-02 00:00:00.000'),
    song(3, 2, 'Hate', 10, null, `2021-01-02T00:00:00${zone}`),
    song(4, 3, '100%!', null, true, '2021-01-02 00:00:00.500'),
    song(5, 3, 'A_B\\C', 0, false, '2020-12-31T23:59:59'),
    song(6, null, 'Été', null, null, null),
  ],
  tags: [{ id: 'pop' }, { id: 'r,b' }, { id: 'sad' }],
  taggings: [
    { songId: 1, tagId: 'pop' },
    { songId: 1, tagId: 'sad' },
    { songId: 2, tagId: 'pop' },
    { songId: 3, tagId: 'r,b' },
    { songId: 4, tagId: 'sad' },
  ],
};

export async function createShelf(knex: Knex) {
  await createShelfTables(knex);
  await insertRows(knex, shelfRows);
}

/** Each artist has two albums, each album `songsEach` songs, and each song one of two tags. */
export function manyRows(artists: number, songsEach: number) {
  const rows = (count: number, make: (at: number) => object) =>
    Array.from({ length: count }, (_, at) => make(at));
  const songs = artists * 2 * songsEach;
  return {
    artists: rows(artists, (at) => ({ id: at + 1, name: `Artist ${at + 1}` })),
    albums: rows(artists * 2, (at) => ({ id: at + 1, artistId: Math.floor(at / 2) + 1 })),
    songs: rows(songs, (at) => ({
      id: at + 1,
      albumId: Math.floor(at / songsEach) + 1,
      title: `Song ${String(songs - at).padStart(5, '0')}`,
      plays: at % 7 === 0 ? null : at,
    })),
    tags: [{ id: 'even' }, { id: 'odd' }],
    taggings: rows(songs, (at) => ({ songId: at + 1, tagId: at % 2 ? 'even' : 'odd' })),
  };
}
