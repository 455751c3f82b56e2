import { expect } from 'chai';
import { resource } from '../../lib/index.js';
import { expectStatus, toMany, useApi, useDatabase } from '../support/index.js';
import { createArchive, Doc, Folder } from './archive.js';

describe('a write that asks thousands of rules', () => {
  const ids = Array.from({ length: 2000 }, (_, at) => at + 1);
  const db = useDatabase(createArchive, async (knex) => {
    await knex('folders').insert({ id: 1 });
    await knex.batchInsert(
      'docs',
      ids.map((id) => ({ id })),
      400,
    );
  });
  let [inThisTurn, mostInOneTurn] = [0, 0];
  function link() {
    if (inThisTurn === 0) setImmediate(() => (inThisTurn = 0));
    mostInOneTurn = Math.max(mostInOneTurn, ++inThisTurn);
    return true;
  }
  const api = useApi(db, {
    resources: [Doc, resource(Folder, { relationships: { pins: { link } } })],
  });

  it('lets other work run in between', async () => {
    expectStatus(await api.post('/folders/1/relationships/pins', toMany('docs', ids)), 204);
    expect(await db.knex('pins').pluck('docId')).to.have.length(ids.length);
    expect(mostInOneTurn).to.be.within(1, 500);
  });
});
