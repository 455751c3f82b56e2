import type Koa from 'koa';
import { connect, createApi } from '../../lib/index.js';
import type { Location } from '../harness/database.js';
import { models } from '../scale/models.js';

export async function mount(app: Koa, { url, live }: Location & { live?: boolean }): Promise<void> {
  const api = await createApi({
    knex: connect(url, { synchronous: 'NORMAL' }),
    resources: models,
    csv: true,
    live,
  });
  app.use(api.middleware());
}
