import { expect } from 'chai';
import { onlyOn, useDemo } from '../support/index.js';
import {
  chain,
  collection,
  editDocument,
  on,
  refuse,
  when,
  withoutOpenApi,
} from './support/behaviours.js';
import { useProxy } from './support/proxy.js';
import { complaints, failureOf, resultIn, runChecks } from './support/run.js';

const types = ['articles', 'bookmarks', 'comments', 'people', 'profiles', 'readingLists', 'tags'];
const withoutRoot = when(
  ({ path }) => path === '/',
  () => refuse(404),
);

describe('discovery', () => {
  onlyOn('sqlite');
  const proxy = useProxy(useDemo());
  const found = async (url = proxy.url, options = {}) =>
    (await runChecks([], url, options)).collections.map((each) => each.split('/').at(-1));

  it('finds collections in the root document', async () => {
    proxy.behaviour = withoutOpenApi;
    expect(await found()).to.have.members(types);
  });

  it('finds collections in OpenAPI', async () => {
    proxy.behaviour = withoutRoot;
    expect(await found()).to.have.members(types);
  });

  it('keeps to the collections that are named', async () => {
    expect(await found(proxy.url, { resources: ['tags', `${proxy.url}/people`] })).to.deep.equal([
      'tags',
      'people',
    ]);
  });

  it('takes the URL of a collection for that collection', async () => {
    expect(await found(`${proxy.url}/tags`)).to.deep.equal(['tags']);
  });

  it('cannot run without collections', async () => {
    proxy.behaviour = chain(withoutRoot, withoutOpenApi);
    expect((await failureOf(found())).message).to.match(/root answered 404.*--resource/);
    const named = found(proxy.url, { resources: ['/nothing'] });
    expect((await failureOf(named)).message).to.contain('/nothing answered 404');
  });

  describe('under a prefix', () => {
    const api = useDemo({ prefix: '/api' });

    it('takes paths with or without it', async () => {
      expect(await found(`${api.url}/api`)).to.have.members(types);
      expect(await found(`${api.url}/api`, { resources: ['/tags', '/api/people'] })).to.deep.equal([
        'tags',
        'people',
      ]);
    });
  });

  describe('of valid values', () => {
    const id = 'create-responses-201-status';
    const emptyCollections = on(
      'GET',
      collection,
      editDocument((document) => (document.data = [])),
    );

    async function created(options = {}) {
      const report = await runChecks([id], proxy.url, { write: true, ...options });
      expect(complaints(report)).to.equal('');
      return resultIn(report, id);
    }

    it('draws on OpenAPI', async () => {
      proxy.behaviour = emptyCollections;
      expect(await created()).to.deep.include({ tried: types.length, skipped: [] });
    });

    it('draws on existing resources', async () => {
      proxy.behaviour = withoutOpenApi;
      expect(await created()).to.deep.include({ tried: types.length, skipped: [] });
    });

    it('draws on the configuration, and says when it has nothing to go by', async () => {
      proxy.behaviour = chain(withoutOpenApi, emptyCollections);
      const values = { tags: { attributes: { name: 'given {unique}' } } };
      const { tried, skipped } = await created({ resources: ['/tags', '/people'], values });
      expect(tried).to.equal(1);
      expect(skipped).to.deep.equal([
        'people could not be created: nothing shows what one holds (people)',
      ]);
      const posted = proxy.requests.find(({ method }) => method === 'POST')!;
      expect(posted.body.data.attributes.name).to.match(/^given chk\w+$/);
    });
  });
});
