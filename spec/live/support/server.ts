import type { AddressInfo } from 'node:net';
import Koa, { type Context } from 'koa';
import { demoResources } from '../../../db/index.js';
import { Article, Person } from '../../../db/models.js';
import { connect, createApi, resource } from '../../../lib/index.js';

// Serves the demo, whose drafts and e-mail addresses only an editor sees. It takes a database and a recheck.

const isEditor = (ctx: Context) => ctx.get('User') === 'editor';

const api = await createApi({
  knex: connect(process.argv[2]!, { synchronous: 'OFF' }),
  onWarning() {},
  baseUrl: 'http://blog.test',
  live: { recheck: Number(process.argv[3]) },
  resources: [
    ...demoResources.filter((it) => ![Article, Person].includes(Reflect.get(it, 'model'))),
    resource(Article, {
      relationships: { comments: { owned: true } },
      access: { read: (query, ctx) => isEditor(ctx) || query.where('published', true) },
    }),
    resource(Person, { access: { fields: { email: { read: isEditor } } } }),
  ],
});
const server = new Koa().use(api.middleware()).listen(0, '127.0.0.1', () => {
  console.log(`Listening at http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
});
