import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { connect, createApi } from '../../../lib/index.js';
import { resources } from '../../link-options/support/agency.js';

// The program that `ServerProcess` runs. It serves the database that its argument names.

const knex = connect(process.argv[2]!);
const api = await createApi({ knex, resources, onWarning() {} });
const app = new Koa();
app.on('error', (error) => process.send!({ error: String(error.stack) }));
app.use((ctx, next) => {
  // The request can have the process die as it is about to run a statement that starts so.
  const fatal = ctx.get('Die-At');
  if (fatal) {
    knex.on('query', ({ sql }) => sql.startsWith(fatal) && process.kill(process.pid, 'SIGKILL'));
  }
  return next();
});
app.use(api.middleware());
const server = app.listen(0, '127.0.0.1', () => {
  process.send!({ port: (server.address() as AddressInfo).port });
});
process.on('disconnect', () => process.exit());
