import { bodyParser } from '@koa/bodyparser';
import Router from '@koa/router';
import { expect } from 'chai';
import mount from 'koa-mount';
import { Model } from 'objection';
import { demoResources, prepareDemo } from '../../db/index.js';
import { Tag } from '../../db/models.js';
import { createApi } from '../../lib/index.js';
import {
  expectError,
  expectStatus,
  mediaType,
  resourceDocument,
  type Server,
  type ServerOptions,
  useApi,
  useDatabase,
  withApi,
} from '../support/index.js';

/** Every URL in the `links` members of a document. */
function linksIn(value): string[] {
  if (typeof value !== 'object' || value === null) return [];
  const { links = {}, ...rest } = value;
  return [...Object.values<string>(links).filter(Boolean), ...Object.values(rest).flatMap(linksIn)];
}

describe('as a guest in an application', () => {
  const db = useDatabase(prepareDemo);
  const serve = (options: Partial<ServerOptions>, action: (api: Server) => Promise<unknown>) =>
    withApi(db, { resources: demoResources, ...options }, action);
  const tagName = async (id: number) => (await db.knex('tags').where({ id }).first()).name;

  const places: Record<string, [string, Partial<ServerOptions>]> = {
    'at the root': ['', {}],
    'under a prefix': ['/api/v1', { prefix: '/api/v1' }],
    'under a prefix with a trailing slash': ['/api', { prefix: '/api/' }],
    'under koa-mount': [
      '/inner',
      { mount: (app, api) => app.use(mount('/inner', api.middleware())) },
    ],
    'under both': [
      '/inner/api',
      { prefix: '/api', mount: (app, api) => app.use(mount('/inner', api.middleware())) },
    ],
  };

  for (const [place, [root, options]] of Object.entries(places)) {
    it(`has absolute links that work ${place}`, () =>
      serve(options, async (api) => {
        const index = expectStatus(await api.get(root || '/'), 200);
        const page = expectStatus(
          await api.get(`${root}/articles?page[size]=1&page[number]=2&include=author`),
          200,
        );
        const created = await api.post(`${root}/profiles`, resourceDocument('profiles'));
        const links = [
          index.links.self,
          index.meta.collections.tags,
          created.headers.get('location'),
          ...linksIn(page),
        ];
        expect(links.length).to.be.above(25);
        for (const link of links) {
          expect(link.startsWith(api.url + root), link).to.equal(true);
          expectStatus(await api.get(link, { accept: '*/*' }), 200);
        }
      }));
  }

  describe('behind a proxy', () => {
    const forwarded = { 'x-forwarded-host': 'blog.example', 'x-forwarded-proto': 'https' };
    const selfLink = async (api: Server, path = '/tags/1') =>
      expectStatus(await api.get(path, forwarded), 200).data.links.self;

    it('builds links from baseUrl', () =>
      serve({ prefix: '/api', baseUrl: 'https://public.example/v2/' }, async (api) => {
        expect(await selfLink(api, '/api/tags/1')).to.equal('https://public.example/v2/tags/1');
        for (const link of linksIn((await api.get('/api/articles')).body)) {
          expect(link).to.match(/^https:\/\/public\.example\/v2\/\w/);
        }
      }));

    it('believes forwarded headers only if the application does', async () => {
      await serve({}, async (api) => expect(await selfLink(api)).to.equal(`${api.url}/tags/1`));
      const trusting = (app, api) => Object.assign(app, { proxy: true }).use(api.middleware());
      await serve({ mount: trusting }, async (api) =>
        expect(await selfLink(api)).to.equal('https://blog.example/tags/1'),
      );
    });
  });

  for (const prefix of ['', '/api']) {
    it(`leaves other routes to the application, with ${prefix ? 'a' : 'no'} prefix`, () => {
      const router = new Router().all(['/status', '/apiary'], (ctx) => void (ctx.body = 'theirs'));
      return serve(
        { prefix, mount: (app, api) => app.use(api.middleware()).use(router.routes()) },
        async (api) => {
          expect(await api.get('/apiary')).to.include({ status: 200, text: 'theirs' });
          expect(
            await api.post('/status', 'a=1', { 'content-type': 'text/plain', accept: 'text/html' }),
          ).to.include({ status: 200, text: 'theirs' });
          expectStatus(await api.get(`${prefix}/tags/1`), 200);
        },
      );
    });
  }

  it("keeps the application's own headers", () => {
    const setHeaders = (ctx, next) => {
      ctx.set({ 'X-Request-Id': '7', Vary: 'Cookie' });
      return next();
    };
    return serve(
      { mount: (app, api) => app.use(setHeaders).use(api.middleware()) },
      async (api) => {
        for (const { headers } of [await api.get('/tags/1'), await api.get('/tags/99')]) {
          expect(headers.get('x-request-id')).to.equal('7');
          expect(headers.get('vary')).to.include('Cookie').and.include('Accept');
        }
      },
    );
  });

  const parsers = {
    'reads JSON:API': bodyParser(),
    'reads it on DELETE too': bodyParser({ parsedMethods: ['POST', 'PATCH', 'DELETE'] }),
    'reads only forms': bodyParser({ enableTypes: ['form'] }),
    'reads it as text': bodyParser({ enableTypes: ['text'], extendTypes: { text: [mediaType] } }),
  };
  for (const [title, parser] of Object.entries(parsers)) {
    it(`works after a body parser that ${title}`, () =>
      serve({ mount: (app, api) => app.use(parser).use(api.middleware()) }, async (api) => {
        expectStatus(await api.patch('/tags/2', resourceDocument('tags', 2, { name: title })), 200);
        expect(await tagName(2)).to.equal(title);

        const linkage = { data: [{ type: 'tags', id: '2' }] };
        expectStatus(await api.post('/articles/30/relationships/tags', linkage), 204);
        expectStatus(await api.delete('/articles/30/relationships/tags', linkage), 204);
        expect(await db.knex('article_tags').where({ article_id: 30 })).to.eql([]);

        const deep = JSON.parse('['.repeat(70) + ']'.repeat(70));
        expectError(
          await api.patch('/profiles/1', resourceDocument('profiles', 1, { settings: deep })),
          400,
          { code: 'limit-exceeded' },
        );
      }));
  }

  describe('beside a second instance', () => {
    const other = useDatabase(prepareDemo);
    const api = useApi(db, {
      resources: demoResources,
      prefix: '/one',
      async mount(app, first) {
        const second = await createApi({
          knex: other.open(),
          resources: [Tag],
          prefix: '/two',
          naming: { types: 'singular' },
          onWarning() {},
        });
        app.use(first.middleware()).use(second.middleware());
      },
    });

    it('shares models but neither options nor database', async () => {
      expectStatus(
        await api.patch('/one/tags/3', resourceDocument('tags', 3, { name: 'first' })),
        200,
      );
      const { data } = expectStatus(
        await api.get((await api.get('/two')).body.meta.collections.tag + '/3'),
        200,
      );
      expect(data).to.deep.include({ type: 'tag', attributes: { name: 'cycling' } });
      expect(await tagName(3)).to.equal('first');
    });

    it('binds no model to a database', () => {
      expect(Model.knex()).to.not.exist;
      expect(Tag.knex()).to.not.exist;
    });
  });
});
