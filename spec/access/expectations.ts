import { expect } from 'chai';
import { insertRows } from '../../db/insert-rows.js';
import type { Client, Server } from '../support/index.js';
import { dump, rows } from './blog.js';
import type { Routes } from './routes.js';

/** Every route gives this error and writes nothing. Returns the replies. */
export async function expectRefused(api: Server, routes: Routes, status = 403, code = 'forbidden') {
  const before = await dump(api.db.knex);
  const replies = [];
  for (const [name, send] of routes) {
    const reply = await send(api);
    const answer = [reply.status, reply.body?.errors?.[0].code];
    expect(answer, `${name}: ${reply.text}`).to.eql([status, code]);
    replies.push(reply);
  }
  expect(await dump(api.db.knex)).to.eql(before);
  return replies;
}

/** Every route succeeds on the seeded rows, after which `check` holds. */
export async function expectDone(
  api: Server,
  routes: Routes,
  check: (route: string) => unknown,
  client: Client = api,
) {
  for (const [name, send] of routes) {
    const reply = await send(client);
    expect(reply.status, `${name}: ${reply.text}`).to.be.within(200, 204);
    await check(name);
    await api.db.empty();
    await insertRows(api.db.knex, rows);
  }
}
