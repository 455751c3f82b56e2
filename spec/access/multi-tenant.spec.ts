import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { SignJWT, UnsecuredJWT } from 'jose';
import { createTables, rows } from '../../examples/multi-tenant/database.js';
import { resources } from '../../examples/multi-tenant/resources.js';
import { authenticate, issueToken } from '../../examples/multi-tenant/tokens.js';
import {
  Client,
  expectError,
  expectStatus,
  ids,
  onlyOn,
  resourceDocument,
  toMany,
  toOne,
  useApi,
  useDatabase,
} from '../support/index.js';

const bearing = (token: string) => ({ authorization: `Bearer ${token}` });

describe('examples/multi-tenant', () => {
  const secret = randomBytes(32);
  const db = useDatabase(createTables, rows);
  const api = useApi(db, {
    resources,
    defaultAccess: 'deny',
    mount: (app, linkage) => app.use(authenticate(secret)).use(linkage.middleware()),
  });
  let [admin, member, otherAdmin]: Client[] = [];
  before(async () => {
    const tokens = await Promise.all(rows.users.map((user) => issueToken(user, secret)));
    [admin, member, otherAdmin] = tokens.map((token) => api.with(bearing(token)));
  });
  const task = (id) => db.knex('tasks').where({ id }).first();
  const watchers = (taskId) => db.knex('watchers').where({ taskId }).pluck('userId');

  it('starts without a warning', () => expect(api.warnings).to.eql([]));

  it('refuses a token that is missing, unsigned, expired or signed by another', async () => {
    const claims = { sub: '1', tenantId: 'bakery', role: 'admin' };
    const expired = new SignJWT({ ...claims, exp: 1 }).setProtectedHeader({ alg: 'HS256' });
    for (const headers of [
      {},
      bearing(new UnsecuredJWT(claims).setExpirationTime('1h').encode()),
      bearing(await expired.sign(secret)),
      bearing(await issueToken(rows.users[0], randomBytes(32))),
    ]) {
      const reply = await api.get('/tasks', headers);
      expectError(reply, 401, { code: 'unauthorized' });
      expect(reply.headers.get('www-authenticate')).to.equal('Bearer');
    }
  });

  it("shows each their tenant's tasks, and drafts to their author", async () => {
    const seenBy = async (client) =>
      ids(expectStatus(await client.get('/projects?include=tasks'), 200).included);
    expect(await seenBy(admin)).to.eql(['1', '2', '3']);
    expect(await seenBy(member)).to.eql(['1', '2']);
    expect(await seenBy(otherAdmin)).to.eql(['4']);
    expectError(await otherAdmin.delete('/projects/1'), 404);
  });

  it('keeps salaries and roles to admins', async () => {
    expect((await admin.get('/users/2')).body.data.attributes.salary).to.equal(38_000);
    expect((await member.get('/users/2')).body.data.attributes).to.eql({
      name: 'Bruno',
      role: 'member',
    });
    const promotion = resourceDocument('users', 2, { role: 'admin' });
    expectError(await member.patch('/users/2', promotion), 403, { code: 'field-not-writable' });
    expectStatus(await admin.patch('/users/2', promotion), 200);
    expect((await db.knex('users').where({ id: 2 }).first()).role).to.equal('admin');
  });

  it("creates a task as its caller, in one of their tenant's projects", async () => {
    const create = (project) =>
      member.post(
        '/tasks',
        resourceDocument(
          'tasks',
          undefined,
          { title: 'Bake' },
          { project: toOne('projects', project) },
        ),
      );
    expectError(await create(2), 404, { code: 'related-not-found' });
    const { data } = expectStatus(await create(1), 201);
    expect(await task(data.id)).to.include({ tenantId: 'bakery', authorId: 2, projectId: 1 });
  });

  it('lets members finish only their own tasks, and notes when', async () => {
    const finish = (id) =>
      member.patch(`/tasks/${id}`, resourceDocument('tasks', id, { done: true }));
    expectError(await finish(1), 403, { code: 'forbidden' });
    expect(expectStatus(await finish(2), 200).data.attributes.doneAt).to.match(/^\d{4}-.*Z$/);
    expect([(await task(1)).doneAt, (await task(2)).doneAt].map(Boolean)).to.eql([false, true]);
  });

  it('lets members watch any task, but sign up nobody else', async () => {
    expectError(await member.post('/tasks/1/relationships/watchers', toMany('users', [1])), 403);
    expectError(
      await member.post('/users/1/relationships/watchedTasks', toMany('tasks', [1])),
      403,
    );
    expectStatus(await member.post('/tasks/1/relationships/watchers', toMany('users', [2])), 204);
    expect(await watchers(1)).to.eql([2]);
  });

  it('lets an author delete a task that others watch', async () => {
    expectStatus(await member.delete('/tasks/2'), 204);
    expect([await task(2), await watchers(2)]).to.eql([undefined, []]);
  });
});

describe('examples/multi-tenant/server.ts', () => {
  onlyOn('sqlite');

  it('prints tokens and a URL that work', async function () {
    this.timeout(120_000);
    const script = fileURLToPath(new URL('../../examples/multi-tenant/server.ts', import.meta.url));
    const server = spawn(process.execPath, ['--import=tsx', script], {
      env: { ...process.env, PORT: '0' },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const exited = once(server, 'exit');
    try {
      let output = '';
      for await (const chunk of server.stdout) if ((output += chunk).includes('/tasks')) break;
      const [token, url] = [/BRUNO=(\S+)/.exec(output)![1], /http:\S+/.exec(output)![0]];
      const { data } = expectStatus(await new Client().get(url, bearing(token)), 200);
      expect(ids(data)).to.eql(['1', '2']);
    } finally {
      server.kill();
      await exited;
    }
  });
});
