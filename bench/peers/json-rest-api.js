// json-rest-api is under the GPL. This uses it through its documented options, and was written
// without reading its source. 1.0.26 is its last version for Node 20.
import fastify from 'fastify';
import { Api } from 'hooked-api';
import { FastifyPlugin, RestApiKnexPlugin, RestApiPlugin } from 'json-rest-api';
import knex from 'knex';
import { knexSettings } from './knex.js';

const field = (type, column, more) => ({ type, storage: { column }, ...more });
const toOne = (as, belongsTo, column) => field('id', column, { as, belongsTo, nullable: true });
const toMany = (target, foreignKey) => ({ type: 'hasMany', target, foreignKey });
const joined = (foreignKey, otherKey) => ({
  type: 'manyToMany',
  through: 'memberships',
  foreignKey,
  otherKey,
});
const name = field('string', 'Name');

function table(tableName, fields, relationships = {}, more = {}) {
  const idProperty = `${tableName}Id`;
  const schema = { id: field('id', idProperty), ...fields };
  return { tableName, idProperty, schema, relationships, ...more };
}

const resources = {
  artists: table('Artist', { name }, { albums: toMany('albums', 'artistId') }),
  albums: table(
    'Album',
    {
      title: field('string', 'Title', { required: true }),
      artistId: toOne('artist', 'artists', 'ArtistId'),
    },
    { tracks: toMany('tracks', 'albumId') },
  ),
  tracks: table(
    'Track',
    {
      name,
      composer: field('string', 'Composer', { nullable: true }),
      milliseconds: field('number', 'Milliseconds'),
      bytes: field('number', 'Bytes', { nullable: true }),
      unitPrice: field('number', 'UnitPrice'),
      albumId: toOne('album', 'albums', 'AlbumId'),
      genreId: toOne('genre', 'genres', 'GenreId'),
      mediaTypeId: toOne('mediaType', 'mediaTypes', 'MediaTypeId'),
    },
    {
      playlists: joined('track_id', 'playlist_id'),
      invoiceLines: toMany('invoiceLines', 'trackId'),
    },
    { sortableFields: ['name'] },
  ),
  genres: table('Genre', { name }, { tracks: toMany('tracks', 'genreId') }),
  mediaTypes: table('MediaType', { name }, { tracks: toMany('tracks', 'mediaTypeId') }),
  playlists: table('Playlist', { name }, { tracks: joined('playlist_id', 'track_id') }),
  memberships: {
    schema: {
      playlist_id: toOne('playlist', 'playlists', 'playlist_id'),
      track_id: toOne('track', 'tracks', 'track_id'),
    },
  },
  invoiceLines: table('InvoiceLine', { trackId: toOne('track', 'tracks', 'TrackId') }),
};

export async function mount(_app, location) {
  // Ajv’s strict mode refuses its schemas.
  const app = fastify({ ajv: { customOptions: { strict: false } } });
  const api = new Api({ name: 'chinook', logging: { level: 'error' } });
  await api.use(RestApiPlugin, {
    // Its limits would cut the playlist and the albums' tracks short.
    queryDefaultLimit: 1000,
    queryMaxLimit: 1000,
    // JSON:API wants the new resource in the answer. A change keeps its default, which is 204.
    returnRecordTransport: { post: 'full', put: 'no', patch: 'no' },
  });
  await api.use(RestApiKnexPlugin, { knex: knex(knexSettings(location, 'better-sqlite3')) });
  await api.use(FastifyPlugin, { app, mountPath: '' });
  for (const [type, options] of Object.entries(resources)) await api.addResource(type, options);
  await app.ready();
  return (request, response) => app.routing(request, response);
}
