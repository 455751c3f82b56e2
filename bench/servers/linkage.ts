import type Koa from 'koa';
import type { Model } from 'objection';
import { models } from '../../examples/chinook/models.js';
import { connect, type ConnectOptions, createApi, resource } from '../../lib/index.js';
import type { Location } from '../harness/database.js';

interface Settings extends Location, Pick<ConnectOptions, 'synchronous' | 'driver'> {
  scoped?: boolean;
}

export async function mount(app: Koa, settings: Settings): Promise<void> {
  const { url, synchronous = 'NORMAL', driver, scoped } = settings;
  const knex = connect(url, { synchronous, driver });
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
