// Fortune's own HTTP listener, on its PostgreSQL adapter. bench/compare/layouts.ts makes the tables.
import fortune from 'fortune';
import fortuneHttp from 'fortune-http';
import jsonApiSerializer from 'fortune-json-api';
import postgresAdapter from 'fortune-postgres';
import pg from 'pg';

const toOne = (link, inverse) => ({ link, inverse });
const toMany = (link, inverse) => ({ link, inverse, isArray: true });

const recordTypes = {
  artist: { name: String, albums: toMany('album', 'artist') },
  album: { title: String, artist: toOne('artist', 'albums'), tracks: toMany('track', 'album') },
  track: {
    name: String,
    composer: String,
    milliseconds: Number,
    bytes: Number,
    unitPrice: Number,
    album: toOne('album', 'tracks'),
    genre: toOne('genre', 'tracks'),
    mediaType: toOne('mediaType', 'tracks'),
    playlists: toMany('playlist', 'tracks'),
    invoiceLines: toMany('invoiceLine', 'track'),
  },
  genre: { name: String, tracks: toMany('track', 'genre') },
  mediaType: { name: String, tracks: toMany('track', 'mediaType') },
  playlist: { name: String, tracks: toMany('track', 'playlists') },
  invoiceLine: { track: toOne('track', 'invoiceLines') },
};

export async function mount(_app, { url }) {
  // The adapter's own pg 7 cannot connect on Node 14 or later.
  const pool = new pg.Pool({ connectionString: url });
  const store = fortune(recordTypes, {
    adapter: [postgresAdapter, { pool, primaryKeyType: 'serial', generatePrimaryKey: null }],
  });
  await store.connect();
  const listener = fortuneHttp(store, {
    // It would otherwise indent its documents, and put dashes in their keys.
    serializers: [[jsonApiSerializer, { jsonSpaces: 0, inflectKeys: false }]],
  });
  return (request, response) => listener(request, response).catch(console.error);
}
