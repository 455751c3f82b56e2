import { bodyParser } from '@koa/bodyparser';
import { expect } from 'chai';
import {
  expectError,
  expectStatus,
  mediaType,
  resourceDocument,
  toMany,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';
import { archive, createArchive, fillArchive, numberedMembers } from './archive.js';

const EXCEEDED = { code: 'limit-exceeded' };

describe('large bodies', () => {
  const db = useDatabase(createArchive, (knex) => fillArchive(knex, 1, {}));
  const api = useApi(db, { resources: archive });
  const withContent = (json: string) =>
    `{"data":{"type":"docs","id":"1","attributes":{"content":${json}}}}`;
  const listOf = (item: string, count: number) => `[${Array(count).fill(item).join()}]`;
  const storedContent = async () => {
    const [content] = await db.knex('docs').pluck('content');
    return typeof content === 'string' ? JSON.parse(content) : content;
  };

  const excessive = {
    '400,000 unknown attributes': () => resourceDocument('docs', 1, numberedMembers(400_000)),
    '2.5 million numbers': () => withContent(listOf('0', 2_500_000)),
    '1.5 million objects': () => withContent(listOf('{}', 1_500_000)),
  };
  for (const [what, document] of Object.entries(excessive)) {
    it(`refuses ${what} before any statement`, async () => {
      const statements = await api.statements(async () => {
        const { detail } = expectError(await api.patch('/docs/1', document()), 400, EXCEEDED);
        expect(detail).to.include('250000 values');
      });
      expect(statements).to.eql([]);
    });
  }

  it('takes a JSON attribute of 200,000 values', async () => {
    expectStatus(await api.patch('/docs/1', withContent(listOf('0', 200_000))), 200);
    expect(await storedContent()).to.have.length(200_000);
  });

  const parse = bodyParser({ extendTypes: { json: [mediaType] } });
  const forgetText = (ctx, next) => {
    ctx.request.rawBody = undefined;
    return next();
  };
  const parsers = {
    'that it reads itself': [],
    'whose text another parser kept': [parse],
    'that another parser left only parsed': [parse, forgetText],
  };
  for (const [which, middleware] of Object.entries(parsers)) {
    it(`counts each value once in a body ${which}`, () => {
      const mount = (app, linkage) => {
        for (const each of [...middleware, linkage.middleware()]) app.use(each);
      };
      return withApi(db, { resources: archive, limits: { values: 12 }, mount }, async (small) => {
        const sixItems = String.raw`[ ], { }, "\\", "\",[{", {"a,b": null}`;
        const tooMany = withContent(`[${sixItems}, 0]`);
        expectError(await small.patch('/docs/1', tooMany), 400, EXCEEDED);
        expect(await storedContent()).to.equal(null);
        expectStatus(await small.patch('/docs/1', withContent(`[${sixItems}]`)), 200);
        expect(await storedContent()).to.eql(JSON.parse(`[${sixItems}]`));
      });
    });
  }

  it('finds nothing under an id of a million digits', async () => {
    const reply = await api.post(
      '/folders/1/relationships/pins',
      toMany('docs', ['1'.repeat(1e6)]),
    );
    expectError(reply, 404, { code: 'related-not-found' });
  });

  it('finds no route for an href of a million segments', async () => {
    const href = `/folders/1/relationships/pins${'/'.repeat(1e6)}`;
    expectError(await api.operations([{ op: 'update', href, data: [] }]), 404);
    expect(await db.knex('pins')).to.have.length(1);
  });

  it('does not point at a name of a million characters', async () => {
    const reply = await api.patch('/docs/1', resourceDocument('docs', 1, { ['~'.repeat(1e6)]: 0 }));
    expectError(reply, 400, { pointer: '/data/attributes' });
    expect(reply.text.length).to.be.below(1000);
  });
});
