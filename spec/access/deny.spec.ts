import { expect } from 'chai';
import { expectError, expectStatus, toMany } from '../support/index.js';
import { type Options, useBlog } from './blog.js';
import { expectDone, expectRefused } from './expectations.js';
import {
  creating,
  deleting,
  linking,
  orphaningComment2,
  taggingArticle2WithTag1,
  untaggingArticle1OfTag1,
  updating,
} from './routes.js';

describe("access: defaultAccess: 'deny'", () => {
  const blog = useBlog();
  const serve = (options: Options) => blog.serve(options, { defaultAccess: 'deny' });
  const readable = { access: { read: true } };
  const open = { access: { read: true, create: true, update: true, delete: true } };
  const isTagged = async () => expect(await blog.tagsOf(2)).to.eql([1]);

  it('hides every row of a type without a read rule', async () => {
    const api = await serve({ articles: open });
    expect(expectStatus(await api.get('/people'), 200).data).to.eql([]);
    expectError(await api.get('/people/1'), 404);
    const { data, included } = expectStatus(await api.get('/articles/1?include=author,tags'), 200);
    expect([data.relationships.author.data, included]).to.eql([null, []]);
    const routes = linking('POST', 'articles/2/tags', toMany('tags', [1]));
    await expectRefused(api, routes, 404, 'related-not-found');
  });

  it('refuses every write without a rule', async () => {
    await expectRefused(await serve({ articles: readable, tags: readable }), [
      ...creating('tags'),
      ...updating('tags', 1, { name: 'blue' }),
      ...deleting('tags', 1),
      ...taggingArticle2WithTag1,
    ]);
  });

  it('refuses to change the key of a closed child', async () => {
    const api = await serve({ articles: open, comments: readable });
    await expectRefused(api, [...orphaningComment2, ...deleting('articles', 2)]);
  });

  it('opens a join table to those who may update both ends', async () => {
    await expectRefused(await serve({ articles: open, tags: readable }), taggingArticle2WithTag1);
    await expectDone(
      await serve({ articles: open, tags: open }),
      taggingArticle2WithTag1,
      isTagged,
    );
  });

  it('opens no more of a join table than its link rules speak of', async () => {
    const tags = { ...readable, relationships: { articles: { link: true, requireUpdate: false } } };
    const api = await serve({ articles: open, tags });
    await expectDone(api, taggingArticle2WithTag1, isTagged);
    await expectRefused(api, untaggingArticle1OfTag1);
  });
});
