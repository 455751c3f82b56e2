import { expect } from 'chai';
import { resource } from '../../lib/index.js';
import {
  expectError,
  expectStatus,
  resourceDocument,
  toMany,
  useDatabase,
  withApi,
} from '../support/index.js';
import { createArchive, Doc, fillArchive, Folder } from './archive.js';

const TOO_MUCH = { code: 'limit-exceeded' };
const upTo = (count: number) => Array.from({ length: count }, (_, at) => at + 1);
const allowed = { access: { update: () => true, delete: () => true } };

function useArchive(count: number, body: string, note: string, responseBytes: number) {
  const db = useDatabase(createArchive, async (knex) => {
    await fillArchive(knex, count, { body }, note);
    await knex('folders').insert({ id: 2, name: 'Empty' });
  });
  const serve = (docs, test) => {
    const resources = [resource(Doc, docs), Folder];
    return withApi(db, { resources, limits: { responseBytes } }, test);
  };
  const docsIn = (folderId: number) =>
    db.knex('docs').where({ folderId }).orderBy('id').pluck('id');
  return { db, serve, docsIn };
}

describe('the rows that a write holds', () => {
  const text = 'x'.repeat(10_000);
  const { db, serve, docsIn } = useArchive(20, text, text, 100_000);
  const removals = upTo(20).map((id) => ({ op: 'remove', ref: { type: 'docs', id: `${id}` } }));

  const writes = {
    'the members that it names': (api) =>
      api.post('/folders/2/relationships/docs', toMany('docs', upTo(20))),
    'the members that it replaces': (api) =>
      api.patch('/folders/1/relationships/docs', toMany('docs', [])),
    'the children of what it deletes': (api) => api.delete('/folders/1'),
  };
  for (const [what, send] of Object.entries(writes)) {
    it(`are refused if a rule needs too much of ${what}`, () =>
      serve(allowed, async (api) => {
        const { detail } = expectError(await send(api), 400, TOO_MUCH);
        expect(detail).to.include('100000 bytes').and.include('fewer resources');
        expect(await docsIn(1)).to.eql(upTo(20));
      }));
  }

  it('may be linked a few at a time, or all at once if nothing looks at them', async () => {
    const link = (ids: number[]) => async (api) =>
      expectStatus(await api.post('/folders/2/relationships/docs', toMany('docs', ids)), 204);
    await serve(allowed, link(upTo(5)));
    expect(await docsIn(2)).to.eql(upTo(5));
    await serve({}, link(upTo(20)));
    expect(await docsIn(2)).to.eql(upTo(20));
  });

  it('include join attributes', () =>
    serve({}, async (api) => {
      const data = upTo(20).map((id) => ({ type: 'docs', id: `${id}`, meta: { note: 'New' } }));
      expectError(await api.post('/folders/1/relationships/pins', { data }), 400, TOO_MUCH);
      expect(await db.knex('pins').where('note', 'New')).to.eql([]);
    }));

  it('are let go of after each atomic operation', () =>
    serve(allowed, async (api) => {
      expectStatus(await api.operations(removals), 204);
      expect(await docsIn(1)).to.eql([]);
    }));

  it('add up where afterCommit will get them', async () => {
    const committed: string[] = [];
    await serve({ afterCommit: ({ id }) => committed.push(id) }, async (api) => {
      expectError(await api.operations(removals), 400, TOO_MUCH);
      expect([await docsIn(1), committed]).to.eql([upTo(20), []]);
      expectStatus(await api.operations(removals.slice(0, 2)), 204);
      expect([await docsIn(1), committed]).to.eql([upTo(20).slice(2), ['1', '2']]);
    });
  });

  it('may be one row of any size', async () => {
    await db
      .knex('docs')
      .where('id', 1)
      .update({ body: text.repeat(20) });
    await serve(allowed, async (api) => {
      const document = resourceDocument('docs', 1, { title: 'New' });
      expectStatus(await api.patch('/docs/1?fields[docs]=title', document), 200);
      expect(await db.knex('docs').where('title', 'New').pluck('id')).to.eql([1]);
    });
  });
});

describe('many small rows that a write holds', () => {
  const { serve, docsIn } = useArchive(20, '', '', 5000);

  it('are refused, and not cut short', () =>
    serve(allowed, async (api) => {
      expectError(await api.delete('/folders/1'), 400, TOO_MUCH);
      expect(await docsIn(1)).to.eql(upTo(20));
    }));
});

describe('rows of megabytes that a write holds', () => {
  const body = 'x'.repeat(3_000_000);
  const { serve, docsIn } = useArchive(5, body, '', 13e6);

  it('reach their rule whole, up to the limit', () =>
    serve({ access: { update: ({ record }) => record.body === body } }, async (api) => {
      const link = (count: number) =>
        api.post('/folders/2/relationships/docs', toMany('docs', upTo(count)));
      expectError(await link(5), 400, TOO_MUCH);
      expect(await docsIn(2)).to.eql([]);
      expectStatus(await link(4), 204);
      expect(await docsIn(2)).to.eql(upTo(4));
    }));
});
