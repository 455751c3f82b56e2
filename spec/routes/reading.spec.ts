import { expect } from 'chai';
import { demoResources } from '../../db/index.js';
import { Article, Comment, Person, Tag } from '../../db/models.js';
import { resource } from '../../lib/index.js';
import {
  expectError,
  expectStatus,
  ids,
  mediaType,
  toMany,
  useDemo,
  withApi,
} from '../support/index.js';

describe('reading', () => {
  const api = useDemo();
  const read = async (path: string) => expectStatus(await api.get(path), 200);

  it('lists the collections at the root', async () => {
    const { meta, links, jsonapi } = await read('/');
    const types = [
      'articles',
      'bookmarks',
      'comments',
      'people',
      'profiles',
      'readingLists',
      'tags',
    ];
    expect(meta.collections).to.eql(
      Object.fromEntries(types.map((type) => [type, `${api.url}/${type}`])),
    );
    expect(links.self).to.equal(`${api.url}/`);
    expect(jsonapi.version).to.equal('1.1');
  });

  it('serves a collection in id order', async () => {
    const reply = await api.get('/tags');
    const { data, meta } = expectStatus(reply, 200);
    expect(reply.headers.get('content-type')).to.equal(mediaType);
    expect(data.map(({ attributes }) => attributes.name)).to.eql(
      await api.db.knex('tags').orderBy('id').pluck('name'),
    );
    expect(meta.total).to.equal(12);
  });

  it('serves a resource with to-one linkage, and no keys among its attributes', async () => {
    const self = `${api.url}/comments/2`;
    const links = (name: string) => ({
      self: `${self}/relationships/${name}`,
      related: `${self}/${name}`,
    });
    expect((await read('/comments/2')).data).to.eql({
      type: 'comments',
      id: '2',
      attributes: {
        body: 'Any small bush type. The tall ones sulk.',
        createdAt: '2025-01-08T13:07:00.000Z',
      },
      relationships: {
        article: { links: links('article'), data: { type: 'articles', id: '1' } },
        author: { links: links('author'), data: { type: 'people', id: '1' } },
        parent: { links: links('parent'), data: { type: 'comments', id: '1' } },
        replies: { links: links('replies') },
        bookmarks: { links: links('bookmarks') },
      },
      links: { self },
    });
  });

  it('has to-one linkage where the other row holds the key', async () => {
    const { data } = await read('/people');
    expect(data[0].relationships.profile.data).to.eql({ type: 'profiles', id: '1' });
    expect(data[11].relationships.profile.data).to.equal(null);
  });

  it('serves related resources', async () => {
    expect((await read('/articles/2/author')).data).to.eql((await read('/people/2')).data);
    expect(ids((await read('/articles/1/tags')).data)).to.eql(['1', '10']);
  });

  it('serves linkage with its own links', async () => {
    const { data, links } = await read('/articles/1/relationships/tags');
    expect(data).to.eql(toMany('tags', [1, 10]).data);
    expect(links).to.include({
      self: `${api.url}/articles/1/relationships/tags`,
      related: `${api.url}/articles/1/tags`,
    });
  });

  for (const infix of ['', 'relationships/']) {
    it(`tells an empty relationship from a missing parent at /:type/:id/${infix}:rel`, async () => {
      expect((await read(`/articles/30/${infix}author`)).data).to.equal(null);
      expect((await read(`/articles/30/${infix}tags`)).data).to.eql([]);
      expectError(await api.get(`/articles/99/${infix}author`), 404, {
        code: 'resource-not-found',
      });
      expectError(await api.get(`/articles/99/${infix}tags`), 404, { code: 'resource-not-found' });
    });

    it(`suggests a relationship at /:type/:id/${infix}:rel`, async () => {
      expect(expectError(await api.get(`/articles/1/${infix}auther`), 404).detail).to.include(
        '"author"',
      );
    });
  }

  const withPrimaryData = {
    '/comments?filter[id]=1': 'author',
    '/comments/1': 'author',
    '/comments/2/parent': 'author',
    '/articles/2/relationships/author': 'author',
  };
  for (const [path, include] of Object.entries(withPrimaryData)) {
    it(`takes include and fields at ${path}`, async () => {
      const { included } = await read(
        `${path}${path.includes('?') ? '&' : '?'}include=${include}&fields[people]=name`,
      );
      expect(included).to.have.length(1);
      expect(included[0]).to.deep.include({
        type: 'people',
        id: '2',
        attributes: { name: 'Tobias Okafor' },
      });
      expect(included[0].relationships ?? {}).to.eql({});
    });
  }

  describe('to-many linkage', () => {
    const linked = ({ relationships }) =>
      Object.keys(relationships).filter((name) => Array.isArray(relationships[name].data));

    it('is there when included', async () => {
      expect(linked((await read('/articles/1')).data)).to.eql([]);
      expect(linked((await read('/articles/1?include=tags')).data)).to.eql(['tags']);
    });

    it('is always there for a relationship that asks', async () => {
      const resources = [
        resource(Article, { relationships: { tags: { linkage: 'always' } } }),
        Tag,
        Comment,
        Person,
      ];
      const body = await withApi(
        api.db,
        { resources },
        async (api) => (await api.get('/comments/1?include=article')).body,
      );
      expect(linked(body.included[0])).to.eql(['tags']);
      expect(ids(body.included[0].relationships.tags.data)).to.eql(['1', '10']);
      expect(body.included).to.have.length(1);
    });

    it('is always there for an API that asks', async () => {
      const options = { resources: demoResources, linkage: 'always' } as const;
      const { data } = await withApi(
        api.db,
        options,
        async (api) => (await api.get('/articles/30')).body,
      );
      expect(linked(data)).to.eql(['comments', 'tags', 'readingLists', 'bookmarks']);
    });
  });

  describe('an id that is not in canonical form', () => {
    const uuid = '3f2b8c1e-6a4d-4e7b-9c35-0d1a7e5f2b90';
    const paths = [
      ...[
        '01',
        '1.0',
        '1e0',
        '%2B1',
        '%201',
        '1%20',
        '1abc',
        '0x1',
        '-0',
        '1%00',
        'null',
        '4294967297',
        '9'.repeat(30),
      ].map((id) => `/tags/${id}`),
      ...[uuid.toUpperCase(), uuid.replaceAll('-', ''), '1'].map((id) => `/readingLists/${id}`),
    ];
    for (const path of paths) {
      it(`is a 404 at ${path}`, async () => {
        for (const reply of [
          await api.get(path),
          await api.get(`${path}/articles`),
          await api.delete(path),
        ]) {
          expectError(reply, 404, { code: 'resource-not-found' });
        }
      });
    }
  });

  it('answers 400 to broken percent-encoding', async () => {
    for (const path of ['/tags/%E0%A4%A', '/tags/%ff', '/tags?filter[name]=%ff']) {
      expectError(await api.get(path), 400);
    }
  });

  it('does not take the names of Object.prototype for relationships', async () => {
    for (const name of ['constructor', '__proto__', 'toString']) {
      expectError(await api.get(`/tags/1/${name}`), 404);
      expectError(await api.get(`/tags/1/relationships/${name}`), 404);
    }
  });
});
