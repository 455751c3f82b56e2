// Kurier's own Koa middleware and default processor. A serializer gives it Chinook's names.
import { createRequire } from 'node:module';
import { Application, JsonApiSerializer, jsonApiKoa, Resource } from 'kurier';
import { knexSettings } from './knex.js';

// The version that Kurier depends on. It relies on what that one's `insert` returns.
const knex = createRequire(import.meta.resolve('kurier'))('knex');

const capitalize = (name) => name[0].toUpperCase() + name.slice(1);

class ChinookSerializer extends JsonApiSerializer {
  resourceTypeToTableName = capitalize;
  attributeToColumn = capitalize;
}

const toOne = (type, foreignKeyName) => ({ type, foreignKeyName, belongsTo: true });
const toMany = (type, foreignKeyName) => ({ type, foreignKeyName, hasMany: true });

class Artist extends Resource {
  static schema = {
    primaryKeyName: 'ArtistId',
    attributes: { name: String },
    relationships: { albums: toMany(() => Album, 'ArtistId') },
  };
}

class Album extends Resource {
  static schema = {
    primaryKeyName: 'AlbumId',
    attributes: { title: String },
    relationships: {
      artist: toOne(() => Artist, 'ArtistId'),
      tracks: toMany(() => Track, 'AlbumId'),
    },
  };
}

class Track extends Resource {
  static schema = {
    primaryKeyName: 'TrackId',
    attributes: {
      name: String,
      composer: String,
      milliseconds: Number,
      bytes: Number,
      unitPrice: Number,
    },
    relationships: {
      album: toOne(() => Album, 'AlbumId'),
      genre: toOne(() => Genre, 'GenreId'),
      mediaType: toOne(() => MediaType, 'MediaTypeId'),
    },
  };
}

class Genre extends Resource {
  static schema = {
    primaryKeyName: 'GenreId',
    attributes: { name: String },
    relationships: { tracks: toMany(() => Track, 'GenreId') },
  };
}

class MediaType extends Resource {
  static schema = {
    primaryKeyName: 'MediaTypeId',
    attributes: { name: String },
    relationships: { tracks: toMany(() => Track, 'MediaTypeId') },
  };
}

export function mount(app, location) {
  const kurier = new Application({
    types: [Artist, Album, Track, Genre, MediaType],
    serializer: ChinookSerializer,
    services: { knex: knex(knexSettings(location, 'sqlite3')) },
  });
  app.use(jsonApiKoa(kurier));
}
