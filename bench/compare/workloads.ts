import assert from 'node:assert/strict';
import type { Knex } from 'knex';
import type { Load } from '../harness/load.js';
import { addThenRemove, get, type Request, write } from '../harness/requests.js';

interface Resource {
  id: string | number;
  attributes: Record<string, unknown>;
  relationships: Record<string, { data: Resource & Resource[] }>;
}

export interface Document {
  data: Resource & Resource[];
  included: Resource[];
  meta: { total?: number; count?: number; pagination?: { total: number } };
}

/** One server, and its database. */
export interface Subject {
  readonly send: (request: Request) => Promise<Document>;
  readonly knex: Knex;
  /** Finds a page's total. It is null for a server that sends none. */
  readonly totalOf: ((document: Document) => number | undefined) | null;
}

export interface Workload {
  readonly title: string;
  /** The requests after which a server's code has been optimised. A large document needs fewer. */
  readonly warmUp: number;
  readonly turn: Load['turn'];
  /** Sends the requests of a first turn, and compares the outcome with the database. */
  readonly check: (subject: Subject, ...requests: Request[]) => Promise<void>;
}

const TRACKS = 3503;
const ARTISTS = 275;
const PLAYLIST = 3;
const MEMBERS = `/playlists/${PLAYLIST}/relationships/tracks`;

/** Spreads the connections over all the ids. */
const idIn = (count: number, connection: number, turn: number) =>
  1 + ((connection * 211 + turn) % count);

const all = {
  track: {
    title: 'One track by id',
    warmUp: 3000,
    turn: (connection, turn) => [get(`/tracks/${idIn(TRACKS, connection, turn)}`)],
    async check({ send, knex }, request) {
      const { data } = await send(request);
      const row = await knex('Track').where('TrackId', 1).first();
      assertTracks([data], [row]);
      assert.equal(Number(data.relationships.album!.data.id), row.AlbumId);
    },
  },
  sorted: {
    title: '50 tracks sorted by name',
    warmUp: 500,
    turn: () => [get('/tracks?sort=name&page[limit]=50')],
    async check({ send, knex, totalOf }, request) {
      const document = await send(request);
      const { data } = document;
      // Names repeat, and the servers break ties differently.
      const names = await knex('Track').orderBy('Name').limit(50).pluck('Name');
      assert.deepEqual(
        data.map(({ attributes }) => attributes.name),
        names,
      );
      assertTracks(data, await knex('Track').whereIn('TrackId', idsOf(data)));
      if (totalOf) assert.equal(totalOf(document), TRACKS);
    },
  },
  include: {
    title: '25 albums with `include=artist,tracks`',
    warmUp: 150,
    turn: () => [get('/albums?include=artist,tracks&page[limit]=25')],
    async check({ send, knex }, request) {
      const { data, included } = await send(request);
      const albums = await knex('Album').orderBy('AlbumId').limit(25);
      const tracks = await knex('Track').whereIn('AlbumId', idsOf(data));
      assert.deepEqual(
        data.map(({ attributes, relationships: { artist, tracks } }) => [
          attributes.title,
          Number(artist!.data.id),
          idsOf(tracks!.data),
        ]),
        albums.map(({ AlbumId, Title, ArtistId }) => [
          Title,
          ArtistId,
          ascending(tracks.filter((it) => it.AlbumId === AlbumId).map((it) => it.TrackId)),
        ]),
      );
      const isTrack = ({ attributes }: Resource) => 'milliseconds' in attributes;
      assertTracks(included.filter(isTrack), tracks);
      const artists = ascending([...new Set<number>(albums.map((it) => it.ArtistId))]);
      assert.deepEqual(idsOf(included.filter((it) => !isTrack(it))), artists);
    },
  },
  linkage: {
    title: `Linkage of playlist ${PLAYLIST} (213 tracks)`,
    warmUp: 1000,
    turn: () => [get(MEMBERS)],
    async check(subject, request) {
      const { data } = await subject.send(request);
      assert.deepEqual(idsOf(data), await storedMembers(subject));
    },
  },
  create: {
    title: 'Create an album with its artist',
    warmUp: 3000,
    turn(connection, turn) {
      const artist = { data: { type: 'artists', id: String(idIn(ARTISTS, connection, turn)) } };
      const attributes = { title: `Take ${turn}` };
      return [write('POST', '/albums', { type: 'albums', attributes, relationships: { artist } })];
    },
    async check({ send, knex }, request) {
      const { data } = await send(request);
      const row = await knex('Album').where('AlbumId', data.id).first('Title', 'ArtistId');
      assert.deepEqual(row, { Title: 'Take 0', ArtistId: 1 });
      assert.equal(data.attributes.title, row.Title);
    },
  },
  member: {
    title: 'Add, then remove, a playlist’s track',
    warmUp: 3000,
    // Each connection has a track of its own, so that every request changes a row.
    turn: (connection) => addThenRemove(MEMBERS, 'tracks', connection + 1),
    async check(subject, add, remove) {
      const before = await storedMembers(subject);
      await subject.send(add);
      assert.deepEqual(await storedMembers(subject), [1, ...before]);
      await subject.send(remove);
      assert.deepEqual(await storedMembers(subject), before);
    },
  },
  patch: {
    title: 'Change one attribute of a track',
    warmUp: 3000,
    turn(connection, turn) {
      const id = String(idIn(TRACKS, connection, turn));
      const attributes = { composer: `Composer ${connection}.${turn}` };
      return [write('PATCH', `/tracks/${id}`, { type: 'tracks', id, attributes })];
    },
    async check({ send, knex }, request) {
      const stored = () => knex('Track').where('TrackId', 1).first();
      const before = await stored();
      const { data } = await send(request);
      const after = await stored();
      assert.deepEqual(after, { ...before, Composer: 'Composer 0.0' });
      // JSON:API also allows 204 here.
      if (data) assertTracks([data], [after]);
    },
  },
} satisfies Record<string, Workload>;
export type WorkloadName = keyof typeof all;
export const workloads: Record<WorkloadName, Workload> = all;

const ascending = (numbers: number[]) => numbers.toSorted((a, b) => a - b);
const idsOf = (resources: Resource[]) => ascending(resources.map(({ id }) => Number(id)));

async function storedMembers({ knex }: Subject) {
  return ascending(await knex('PlaylistTrack').where('PlaylistId', PLAYLIST).pluck('TrackId'));
}

function assertTracks(resources: Resource[], rows: Record<string, unknown>[]): void {
  const shown = resources.map(({ id, attributes: it }) => [
    Number(id),
    [it.name, it.composer, it.milliseconds, it.bytes, Number(it.unitPrice)],
  ]);
  const stored = rows.map((it) => [
    it.TrackId,
    [it.Name, it.Composer, it.Milliseconds, it.Bytes, Number(it.UnitPrice)],
  ]);
  assert.equal(shown.length, stored.length);
  assert.deepEqual(Object.fromEntries(shown), Object.fromEntries(stored));
}
