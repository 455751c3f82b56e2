import { randomBytes } from 'node:crypto';
import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { connect, createApi } from '../../lib/index.js';
import { createTables, rows } from './database.js';
import { resources } from './resources.js';
import { authenticate, issueToken } from './tokens.js';

// The data and the signing key last as long as the process.
const knex = connect(':memory:');
const secret = randomBytes(32);
await createTables(knex);
for (const [table, values] of Object.entries(rows)) await knex(table).insert(values);

for (const user of rows.users) {
  const token = await issueToken(user, secret);
  console.log(`# ${user.role} of the ${user.tenantId}\n${user.name.toUpperCase()}=${token}`);
}

const api = await createApi({ knex, resources, defaultAccess: 'deny' });

const server = new Koa()
  .use(authenticate(secret))
  .use(api.middleware())
  .listen(Number(process.env.PORT ?? 3000), '127.0.0.1');
server.on('listening', () => {
  const { port } = server.address() as AddressInfo;
  console.log(`\ncurl -H "Authorization: Bearer $BRUNO" http://127.0.0.1:${port}/tasks`);
});
server.on('error', (error) => {
  console.error(`${error.message}. Set PORT to use another port.`);
  process.exit(1);
});
