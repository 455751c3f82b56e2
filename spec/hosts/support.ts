import { once } from 'node:events';
import { createServer, request, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { expect } from 'chai';
import type { Context } from 'koa';
import { Model } from 'objection';
import { type ApiOptions, resource } from '../../lib/index.js';
import { Client, expectStatus, resourceDocument, useApi, useDatabase } from '../support/index.js';

class Note extends Model {
  static override tableName = 'notes';
  declare text: string;
  declare owner: string;
}

const ownerOf = (ctx: Context) => ctx.state.user?.name ?? 'nobody';

/** Each user sees their own notes. Writing the text "fail" is a server error. */
export function useNotes(options: Partial<ApiOptions> = {}) {
  const db = useDatabase(
    (knex) =>
      knex.schema.createTable('notes', (table) => {
        table.increments();
        table.string('text').notNullable();
        table.string('owner').notNullable();
      }),
    {
      notes: [
        { id: 101, text: 'public', owner: 'nobody' },
        { id: 102, text: 'private', owner: 'ann' },
      ],
    },
  );
  const contexts: Context[] = [];
  const notes = resource(Note, {
    fromContext: { owner: ownerOf },
    access: {
      read(query, ctx) {
        contexts.push(ctx);
        return query.where('owner', ownerOf(ctx));
      },
    },
    afterWrite({ values }) {
      if (values.text === 'fail') throw Object.assign(new Error('Broken.'), { status: 404 });
    },
  });
  const server = useApi(db, { resources: [notes], explorer: true, ...options });
  return {
    get api() {
      return server.api;
    },
    /** The context of the latest request that consulted the read rule. */
    get ctx() {
      return contexts.at(-1)!;
    },
    texts: () => db.knex('notes').orderBy('text').pluck('text'),
    async expectCreates(client: Client, root: string) {
      const reply = await client.post(`${root}/notes`, note('née'));
      const { data } = expectStatus(reply, 201);
      expect(reply.headers.get('Location')).to.equal(`${client.url}${root}/notes/${data.id}`);
      expect(await db.knex('notes').where('id', data.id).pluck('text')).to.eql(['née']);
    },
  };
}

export const note = (text: string) => resourceDocument('notes', undefined, { text });

export const idsIn = ({ data }) => data.map(({ id }) => id);

/** Gives a function that serves a listener until the test ends. */
export function useListener() {
  const servers: ReturnType<typeof createServer>[] = [];
  afterEach(() => {
    for (const server of servers.splice(0)) server.close().closeAllConnections();
  });
  return async (listener: RequestListener) => {
    const server = createServer(listener).listen(0, '127.0.0.1');
    servers.push(server);
    await once(server, 'listening');
    return new Client(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  };
}

export const FORWARDED = { 'X-Forwarded-Proto': 'https', 'X-Forwarded-Host': 'shop.test:8443' };

/** The link that a document gives for itself. Not by `fetch`, which would tidy path and Host. */
export async function selfLink({ url }: Client, path: string, headers = {}) {
  const [response] = await once(request(url, { path, headers }).end(), 'response');
  return ((await json(response)) as any).links.self;
}
