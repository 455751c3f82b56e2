import type Koa from 'koa';
import type { Model } from 'objection';
import { models } from '../../examples/chinook/models.js';
import type * as Linkage from '../../lib/index.js';
import type { Dialect, Location } from '../harness/database.js';

interface Settings
  extends Location<Dialect>, Pick<Linkage.ConnectOptions, 'synchronous' | 'driver'> {
  scoped?: boolean;
  /** For `createApi`. */
  options?: object;
  /** The module of another build. */
  library?: string;
}

export async function mount(app: Koa, settings: Settings): Promise<void> {
  const { url, synchronous = 'NORMAL', driver, scoped, library = '../../lib/index.js' } = settings;
  const { connect, createApi, resource }: typeof Linkage = await import(library);
  const ofTenant = (model: new () => Model) =>
    resource(model, {
      hidden: ['TenantId'],
      access: { read: (query, ctx) => query.where('TenantId', ctx.state.tenantId) },
    });
  const knex = connect(url, { synchronous, driver });
  const resources = scoped ? models.map(ofTenant) : models;
  const api = await createApi({ knex, resources, ...settings.options });
  if (scoped) {
    app.use((ctx, next) => {
      ctx.state.tenantId = 1;
      return next();
    });
  }
  app.use(api.middleware());
}
