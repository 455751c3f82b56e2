import createKnex, { type Knex } from 'knex';
import type Koa from 'koa';
import type { Model } from 'objection';
import { models } from '../../examples/chinook/models.js';
import { connect, type ConnectOptions, createApi, resource } from '../../lib/index.js';
import type { Location } from '../harness/database.js';

interface Settings extends Location, Pick<ConnectOptions, 'synchronous'> {
  betterSqlite3?: boolean;
  scoped?: boolean;
}

export async function mount(app: Koa, settings: Settings): Promise<void> {
  const { url, synchronous = 'NORMAL', betterSqlite3, scoped } = settings;
  const knex = betterSqlite3 ? connectBetter(url) : connect(url, { synchronous });
  const api = await createApi({ knex, resources: scoped ? models.map(ofTenant) : models });
  if (scoped) {
    app.use((ctx, next) => {
      ctx.state.tenantId = 1;
      return next();
    });
  }
  app.use(api.middleware());
}

function ofTenant(model: new () => Model) {
  return resource(model, {
    hidden: ['TenantId'],
    access: { read: (query, ctx) => query.where('TenantId', ctx.state.tenantId) },
  });
}

function connectBetter(filename: string): Knex {
  const afterCreate = (database: { exec(sql: string): void }, done: () => void) => {
    database.exec('PRAGMA foreign_keys = ON; PRAGMA synchronous = NORMAL');
    done();
  };
  return createKnex({
    client: 'better-sqlite3',
    connection: { filename },
    useNullAsDefault: true,
    pool: { afterCreate },
  });
}
