import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { connect } from '../../lib/index.js';
import { checkout, PATIENCE, Program } from '../cli/support.js';
import { useBuiltPackage } from '../released/support/built-package.js';
import {
  type Client,
  expectError,
  expectStatus,
  ids,
  onlyOn,
  resourceDocument,
} from '../support/index.js';

// Here it runs on the checkout's packages. The package check gives it a folder with its own.
const installed = process.env.LINKAGE_TEST_EXAMPLE;

describe('examples/existing-app', function () {
  this.timeout(PATIENCE);
  onlyOn('sqlite');
  const path = useBuiltPackage();
  let app: Program, ada: Client, ben: Client, knex;

  const signUp = (name: string) =>
    app.post('/signup', { name }, { 'content-type': 'application/json' });
  const as = async (name: string) =>
    app.with({ authorization: `Bearer ${expectStatus(await signUp(name), 201).token}` });
  const notice = (text: string, id?: number) => resourceDocument('notices', id, { text });

  before('start it', async () => {
    const filter = (file: string) => !/(node_modules|package\.json)$/.test(file);
    cpSync(join(checkout, 'examples/existing-app'), path('app'), { recursive: true, filter });
    const env = { DATABASE_FILE: path('board.sqlite') };
    app = await new Program([], env, join(installed ?? path('app'), 'server.js')).listening();
    knex = connect(env.DATABASE_FILE);
    [ada, ben] = [await as('Ada'), await as('Ben')];
  });
  after(() => knex?.destroy());
  afterEach(function () {
    if (this.currentTest?.isFailed()) console.error(app.stderr);
  });

  it('starts without a warning, and keeps its own authentication', async () => {
    expect(app.stderr).to.equal('');
    expectStatus(await app.get('/api/notices'), 401);
    expectStatus(await signUp('Ada'), 422);
  });

  it("runs the models' validation and hooks", async () => {
    expectError(await ada.post('/api/notices', notice('x')), 422, {
      pointer: '/data/attributes/text',
    });
    const reply = await ada.post('/api/notices', notice('Bicycle'));
    expect(expectStatus(reply, 201).data.attributes).to.include({ letters: 7, editedAt: null });
    expect(reply.headers.get('location')).to.equal(`${app.url}/api/notices/1`);
    expect(
      expectStatus(await ada.patch('/api/notices/1', notice('Tandem', 1)), 200).data.attributes
        .editedAt,
    ).to.be.a('string');
    expect(await knex('users').orderBy('id').pluck('notice_count')).to.eql([1, 0]);
    expect((await app.get('/board.txt')).text).to.equal('Tandem\n');
  });

  it('answers /api/me, without what the visibility plugin hides', async () => {
    const { data, included } = expectStatus(await ada.get('/api/me?include=notices'), 200);
    expect([data.attributes, ids(included), included[0].meta]).to.eql([
      { name: 'Ada', noticeCount: 1 },
      ['1'],
      { editable: true },
    ]);
    expect(data.links.self).to.equal(`${app.url}/api/users/1`);
    expectError(await ada.get('/api/users?sort=token'), 400);
  });

  it('refuses a name that the unique plugin finds taken', async () => {
    const renaming = (name: string) =>
      ben.patch('/api/users/2', resourceDocument('users', 2, { name }));
    expectError(await renaming('Ada'), 422, { pointer: '/data/attributes/name' });
    expectStatus(await renaming('Benno'), 200);
    expect(await knex('users').orderBy('id').pluck('name')).to.eql(['Ada', 'Benno']);
  });

  it('lets only the author pin a notice, or delete it, which is done softly', async () => {
    expectError(await ben.post('/api/notices/1/pin'), 403);
    expectStatus(await ada.post('/api/notices/1/pin'), 200);
    expectError(await ben.delete('/api/notices/1'), 403);
    expectStatus(await ada.delete('/api/notices/1'), 204);
    expectError(await ada.get('/api/notices/1'), 404);
    expect(
      await knex('notices').where({ pinned: true }).whereNotNull('deleted_at').pluck('text'),
    ).to.eql(['Tandem']);
  });
});
