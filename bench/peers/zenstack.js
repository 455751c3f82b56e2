// ZenStack has no adapter for Koa. This does what its Express adapter does, so that every server
// pays for the same framework.
import { bodyParser } from '@koa/bodyparser';
import { ZenStackClient } from '@zenstackhq/orm';
import { PostgresDialect } from '@zenstackhq/orm/dialects/postgres';
import { SqliteDialect } from '@zenstackhq/orm/dialects/sqlite';
import { RestApiHandler } from '@zenstackhq/server/api';
import SQLite from 'better-sqlite3';
import pg from 'pg';

const dialects = {
  sqlite(filename) {
    const database = new SQLite(filename);
    database.exec('PRAGMA foreign_keys = ON; PRAGMA synchronous = NORMAL');
    return new SqliteDialect({ database });
  },
  postgres: (connectionString) => new PostgresDialect({ pool: new pg.Pool({ connectionString }) }),
};

export async function mount(app, { dialect, url }, origin) {
  const { schema } = await import(`./dist/${dialect}/schema.js`);
  const client = new ZenStackClient(schema, { dialect: dialects[dialect](url) });
  const handler = new RestApiHandler({
    schema,
    endpoint: origin,
    // Its default of 100 would cut the playlist short.
    pageSize: 1000,
    modelNameMapping: Object.fromEntries(
      Object.keys(schema.models).map((name) => [name, `${name[0].toLowerCase()}${name.slice(1)}s`]),
    ),
  });
  app.use(bodyParser({ parsedMethods: ['POST', 'PATCH', 'DELETE'] }));
  app.use(async (ctx) => {
    const { method, path, query, request } = ctx;
    const { status, body } = await handler.handleRequest({
      client,
      method,
      path,
      query,
      requestBody: request.body,
    });
    ctx.status = status;
    ctx.body = body;
  });
}
