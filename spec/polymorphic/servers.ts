import { expect } from 'chai';
import { connect } from '../../lib/index.js';
import { blogOptions } from '../access/blog.js';
import type { Routes } from '../access/routes.js';
import {
  type Client,
  type Database,
  expectStatus,
  Server,
  type ServerOptions,
} from '../support/index.js';
import { unchanged } from '../triggers/support.js';

/** `['articles/1', 'photos/1']` */
export const named = (data: any): string[] =>
  [data ?? []].flat().map(({ type, id }) => `${type}/${id}`);

export const identifier = (name: string, meta?: object) => {
  const [type, id] = name.split('/');
  return { type, id, meta };
};
export const one = (name: string | null) => ({ data: name && identifier(name) });
export const many = (...names: string[]) => ({ data: names.map((name) => identifier(name)) });

export const listed = async (api: Client, url: string) =>
  named(expectStatus(await api.get(url), 200).data);

/** Servers that last for one test each. */
export function useServers(
  db: Database,
  resourcesWith: (options: any) => ServerOptions['resources'],
  tables: string[],
) {
  const servers: Server[] = [];
  let knex;
  before(async () => void (knex = db.adopt(connect(await db.admit(), { synchronous: 'OFF' }))));
  afterEach(function () {
    for (const server of servers.splice(0)) {
      server.stop();
      if (this.currentTest?.isFailed()) for (const error of server.errors) console.error(error);
    }
  });

  function serve(options = {}, { resources = [], ...rest }: Partial<ServerOptions> = {}) {
    const server = new Server(db);
    servers.push(server);
    return server.start({
      ...blogOptions({}),
      knex,
      resources: [...resourcesWith(options), ...resources],
      ...rest,
    });
  }

  /** Every route gives this error and writes nothing. */
  const refuses = (api: Server, routes: Routes, status: number, code: string) =>
    unchanged(
      db,
      async () => {
        for (const [name, send] of routes) {
          const { status: actual, body, text } = await send(api);
          expect([actual, body?.errors?.[0].code], `${name}: ${text}`).to.eql([status, code]);
        }
      },
      tables,
    );

  return {
    serve,
    refuses,
    unchanged: <T>(action: () => Promise<T>) => unchanged(db, action, tables),
  };
}
