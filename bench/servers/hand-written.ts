// The workloads as one would write them without Linkage: a route each, Objection's usual calls,
// and serializers that are made once. It does no needless work, and checks only what it must.
import { bodyParser } from '@koa/bodyparser';
import { Router } from '@koa/router';
import serializer from 'jsonapi-serializer';
import type Koa from 'koa';
import type { Context } from 'koa';
import { ForeignKeyViolationError, Model, type QueryBuilder } from 'objection';
import { Album, Playlist, Track } from '../../examples/chinook/models.js';
import { connect } from '../../lib/index.js';
import type { Dialect, Location } from '../harness/database.js';
import { MEDIA_TYPE } from '../harness/requests.js';

interface Identifier {
  id: string;
}

const trackAttributes = ['Name', 'Composer', 'Milliseconds', 'Bytes', 'UnitPrice'];
const keyForAttribute = (name: string) => name[0]!.toLowerCase() + name.slice(1);
const linkageOnly = { ref: (_: unknown, id: number) => String(id) };

function serializers(origin: string) {
  const self = (type: string, id: string) => ({
    self: (_: unknown, record: Record<string, unknown>) =>
      `${origin}/${type}/${String(record[id])}`,
  });
  const create = (type: string, id: string, options: object) =>
    new serializer.Serializer(type, { id, keyForAttribute, dataLinks: self(type, id), ...options });
  return {
    tracks: create('tracks', 'TrackId', {
      attributes: [...trackAttributes, 'album', 'genre', 'mediaType'],
      transform: (track: Record<string, unknown>) => ({
        ...track,
        album: track.AlbumId,
        genre: track.GenreId,
        mediaType: track.MediaTypeId,
      }),
      album: linkageOnly,
      genre: linkageOnly,
      mediaType: linkageOnly,
    }),
    albums: create('albums', 'AlbumId', {
      attributes: ['Title', 'artist', 'tracks'],
      artist: { ref: 'ArtistId', attributes: ['Name'] },
      tracks: { ref: 'TrackId', attributes: trackAttributes },
    }),
    newAlbums: create('albums', 'AlbumId', {
      attributes: ['Title', 'artist'],
      transform: ({ AlbumId, Title, ArtistId }: Album) => ({ AlbumId, Title, artist: ArtistId }),
      artist: linkageOnly,
    }),
  };
}

export function mount(app: Koa, { url }: Location<Dialect>, origin: string): void {
  const knex = connect(url, { synchronous: 'NORMAL' });
  Model.knex(knex);
  const { tracks, albums, newAlbums } = serializers(origin);
  const router = new Router();

  router.get('/tracks/:id', async (ctx) => {
    const track = await Track.query().findById(ctx.params.id!);
    ctx.body = tracks.serialize(track ?? ctx.throw(404));
  });

  router.patch('/tracks/:id', async (ctx) => {
    const { composer } = dataOf<{ attributes: { composer: unknown } }>(ctx).attributes;
    if (typeof composer !== 'string') return ctx.throw(422);
    const track = await Track.query().patchAndFetchById(ctx.params.id!, { Composer: composer });
    ctx.body = tracks.serialize(track ?? ctx.throw(404));
  });

  router.get('/tracks', async (ctx) => {
    const query = Track.query().orderBy(
      ctx.query.sort === 'name' ? ['Name', 'TrackId'] : ['TrackId'],
    );
    const { results, total } = await pageOf(query, ctx);
    ctx.body = { ...tracks.serialize(results), meta: { total } };
  });

  router.get('/albums', async (ctx) => {
    const query = Album.query().orderBy('AlbumId').allowGraph('[artist, tracks]');
    if (ctx.query.include) void query.withGraphFetched(`[${String(ctx.query.include)}]`);
    const { results, total } = await pageOf(query, ctx);
    // The serializer drops a related to-one that is a model instance.
    ctx.body = { ...albums.serialize(results.map((album) => album.toJSON())), meta: { total } };
  });

  router.post('/albums', async (ctx) => {
    const { attributes, relationships } = dataOf<{
      attributes: { title: unknown };
      relationships: { artist: { data: Identifier } };
    }>(ctx);
    if (typeof attributes.title !== 'string') return ctx.throw(422);
    const values = { Title: attributes.title, ArtistId: Number(relationships.artist.data.id) };
    const album = await Album.query().insert(values);
    ctx.status = 201;
    ctx.set('Location', `${origin}/albums/${album.AlbumId}`);
    ctx.body = newAlbums.serialize(album);
  });

  const members = '/playlists/:id/relationships/tracks';
  const playlistOf = async (ctx: Context) =>
    (await Playlist.query().findById(ctx.params.id)) ?? ctx.throw(404);
  const idsOf = (ctx: Context) => dataOf<Identifier[]>(ctx).map(({ id }) => Number(id));

  router.get(members, async (ctx) => {
    const playlist = await playlistOf(ctx);
    const rows = await playlist.$relatedQuery('tracks').select('Track.TrackId');
    ctx.body = { data: rows.map(({ TrackId }) => ({ type: 'tracks', id: String(TrackId) })) };
  });

  router.post(members, async (ctx) => {
    const { PlaylistId } = await playlistOf(ctx);
    // Not `relate`, which fails for a track that is there already, and on SQLite for several.
    const rows = idsOf(ctx).map((TrackId) => ({ PlaylistId, TrackId }));
    await knex('PlaylistTrack').insert(rows).onConflict(['PlaylistId', 'TrackId']).ignore();
    ctx.status = 204;
  });

  router.delete(members, async (ctx) => {
    const playlist = await playlistOf(ctx);
    await playlist.$relatedQuery('tracks').unrelate().whereIn('Track.TrackId', idsOf(ctx));
    ctx.status = 204;
  });

  app.use(async (ctx, next) => {
    await next().catch((error: unknown) => {
      if (error instanceof ForeignKeyViolationError) ctx.throw(404);
      throw error;
    });
    if (ctx.body) ctx.set('Content-Type', MEDIA_TYPE);
  });
  app.use(bodyParser({ parsedMethods: ['POST', 'PATCH', 'DELETE'] }));
  app.use(router.routes());
}

function pageOf<M extends Model>(query: QueryBuilder<M>, ctx: Context) {
  return query.page(0, Math.min(Number(ctx.query['page[limit]']) || 25, 1000));
}

function dataOf<Data>(ctx: Context): Data {
  return (ctx.request.body as { data: Data }).data;
}
