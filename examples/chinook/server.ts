import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import Koa from 'koa';
import { connect, createApi } from '../../lib/index.js';
import { models } from './models.js';

const [sample, copy = 'chinook-copy.sqlite'] = process.argv.slice(2);
if (!sample || !existsSync(sample)) {
  console.error(sample ? `There is no file ${sample}.` : 'Name a Chinook SQLite file.');
  console.error('Usage: npx tsx examples/chinook/server.ts <chinook.sqlite> [copy.sqlite]');
  process.exit(1);
}

// The original is never written to, and an earlier copy keeps its changes.
if (!existsSync(copy)) writeFileSync(copy, readFileSync(sample));

const api = await createApi({ knex: connect(copy), resources: models });

const server = new Koa()
  .use(api.middleware())
  .listen(Number(process.env.PORT ?? 3000), '127.0.0.1');
server.on('listening', () => {
  const { port } = server.address() as AddressInfo;
  console.log(`Serving ${copy}. Try http://127.0.0.1:${port}/albums/1?include=artist,tracks`);
});
server.on('error', (error) => {
  console.error(`${error.message}. Set PORT to use another port.`);
  process.exit(1);
});
