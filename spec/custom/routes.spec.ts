import { Router } from '@koa/router';
import { expect } from 'chai';
import { ApiError } from '../../lib/index.js';
import { Article, asAdmin, isAdmin, scoped, Tag, useBlog } from '../access/blog.js';
import { expectError, expectStatus, ids, mediaType } from '../support/index.js';

describe("the application's own routes", () => {
  const { db, serve, row } = useBlog();
  const rules = scoped({ comments: { access: { fields: { moderator: { read: isAdmin } } } } });

  /** The application's router comes after the API. */
  const serveWith = (define: (router: Router, api) => unknown) =>
    serve(rules, {
      prefix: '/api',
      mount(app, api) {
        const router = new Router();
        define(router, api);
        app.use(api.errors());
        app.use((ctx, next) => {
          ctx.state = { tenant: 'ours', isAdmin: ctx.get('x-role') === 'admin' };
          return next();
        });
        app.use(api.middleware()).use(router.routes());
      },
    });

  describe('api.read', () => {
    const script = { state: { tenant: 'ours' } } as any;

    it('gives what a GET would, and follows its links', async () => {
      const server = await serveWith((router, api) =>
        router.get('/read', async (ctx) => void (ctx.body = await api.read(ctx.query.url, ctx))),
      );
      const url = '/articles?include=tags&page[size]=2';
      const expected = expectStatus(await server.get(`/api${url}`), 200);
      const read = async (it: string) =>
        expectStatus(await server.get(`/read?url=${encodeURIComponent(it)}`), 200);
      expect([await read(url), await read(`/api${url}`)]).to.eql([expected, expected]);
      expect(ids((await read(expected.links.next)).data)).to.eql(['3']);
    });

    it('throws the error that a GET would get', async () => {
      const { api } = await serveWith(() => {});
      for (const [url, code] of Object.entries({
        '/articles/9': 'resource-not-found',
        '/comments/1/moderator': 'route-not-found',
        '/articles/.': 'invalid-url',
        '/people/../articles?sort=name': 'invalid-url',
        '/article': 'route-not-found',
        '/articles?sort=x': 'invalid-parameter',
        'https://other.example/articles': 'invalid-url',
      })) {
        const error = await api.read(url, script).catch((it) => it);
        expect([error instanceof ApiError, error.problems[0].code], url).to.eql([true, code]);
      }
    });

    it('sees what its transaction has written, and leaves it usable after an error', async () => {
      const { api, knex } = await serveWith(() => {});
      await knex.transaction(async (transaction) => {
        await transaction('tags').where({ id: 1 }).update({ name: 'pink' });
        const failed = await api.read('/tags/9', script, { transaction }).catch((it) => it.status);
        const { included } = await api.read('/articles/1?include=tags', script, { transaction });
        expect([failed, included![0].attributes!.name]).to.eql([404, 'pink']);
      });
      expect((await row('tags', 1)).name).to.equal('pink');
    });
  });

  describe('api.respond', () => {
    it("answers with another URL, under the request's query and headers", async () => {
      const api = await serveWith((router, api) =>
        router.get('/me', (ctx) => api.respond(ctx, '/people/1')),
      );
      const [own, direct] = [
        await api.get('/me?include=articles'),
        await api.get('/api/people/1?include=articles'),
      ];
      const etag = direct.headers.get('etag')!;
      expect([
        own.status,
        own.text,
        own.headers.get('etag'),
        own.headers.get('content-type'),
      ]).to.eql([200, direct.text, etag, mediaType]);
      expectStatus(await api.get('/me?include=articles', { 'if-none-match': etag }), 304);
      expectError(await api.get('/me?include=nothing'), 400, { parameter: 'include' });
    });

    it('lets a client add to its query, and override nothing', async () => {
      const api = await serveWith((router, api) =>
        router.get('/mine', (ctx) => api.respond(ctx, '/articles?filter[author]=1&include=author')),
      );
      for (const query of [
        'filter[author]=2',
        'filter[author][]=2',
        'filter[author][eq]=2&sort=name',
      ])
        expect(ids(expectStatus(await api.get(`/mine?${query}`), 200).data), query).to.eql(['1']);
      expect(expectStatus(await api.get('/mine?filter[name]=Two'), 200).data).to.eql([]);
      expect(expectStatus(await api.get('/mine?include=tags'), 200).included).to.have.length(2);
    });

    it('only reads, whatever the method, and keeps a 201', async () => {
      const api = await serveWith((router, api) =>
        router
          .delete('/me/session', (ctx) => api.respond(ctx, '/people/1'))
          .post('/join', (ctx) => {
            ctx.status = 201;
            return api.respond(ctx, `/people/${ctx.get('x-id')}`);
          }),
      );
      expectStatus(await api.delete('/me/session'), 200);
      expect(await row('people', 1)).to.include({ name: 'Ada' });
      expectStatus(
        await api.post('/join', {}, { 'x-id': '2', 'content-type': 'application/json' }),
        201,
      );
      expectError(await api.post('/join', undefined, { 'x-id': '9' }), 404);
    });
  });

  describe('api.errors', () => {
    class Checked extends Tag {
      static jsonSchema = {
        type: 'object',
        properties: { name: { type: 'string', minLength: 2 } },
      };
    }
    const thrown: Record<string, [(ctx, api) => unknown, number, string]> = {
      'a refusal of api.read': [
        (ctx, api) => api.read('/articles/9', ctx),
        404,
        'resource-not-found',
      ],
      'ctx.throw': [(ctx) => ctx.throw(401, 'Sign in.'), 401, 'unauthorized'],
      'a row that Objection did not find': [
        () => Article.query(db.knex).findById(77).throwIfNotFound(),
        404,
        'resource-not-found',
      ],
      "Objection's validation": [
        () => Checked.query(db.knex).insert({ name: 'x' } as any),
        422,
        'invalid-value',
      ],
      'a repeated key': [() => Tag.query(db.knex).insert({ id: 1 } as any), 409, 'not-unique'],
      'a broken foreign key in plain Knex': [
        () => db.knex('comments').where({ id: 1 }).update({ articleId: 77 }),
        409,
        'constraint-violation',
      ],
      "a body parser's error, which has a status and no more": [
        () => Promise.reject(Object.assign(new SyntaxError('private'), { status: 400 })),
        400,
        'bad-request',
      ],
      'an error with a statusCode': [
        () => Promise.reject(Object.assign(new Error('private'), { statusCode: 403 })),
        403,
        'forbidden',
      ],
      'ctx.throw of a server error': [(ctx) => ctx.throw(502, 'private'), 502, 'bad-gateway'],
      'bad SQL': [() => db.knex('private').select(), 500, 'internal-error'],
      'what is no error': [() => Promise.reject('private'), 500, 'internal-error'],
    };

    for (const [name, [fail, status, code]] of Object.entries(thrown)) {
      it(`renders ${name}`, async () => {
        const api = await serveWith((router, api) =>
          router.get('/fail', async (ctx) => {
            ctx.set({ ETag: '"early"', 'X-Request': '7' });
            await fail(ctx, api);
          }),
        );
        const reply = await api.get('/fail');
        expectError(reply, status, { code });
        expect(reply.text).to.not.match(/private|insert into|update /);
        expect(['content-type', 'etag', 'x-request'].map((it) => reply.headers.get(it))).to.eql([
          mediaType,
          null,
          '7',
        ]);
        expect(api.errors).to.have.length(status >= 500 ? 1 : 0);
      });
    }
  });

  describe('under a type', () => {
    const own = (ctx) => void (ctx.body = { own: true });
    const paths = [
      '/articles/feed',
      '/articles/1/likes',
      '/articles/1/tags/2',
      '/articles/1/relationships/likes',
      '/comments/1/moderator',
    ];

    it('get the paths that are no routes of the API', async () => {
      const api = await serveWith((router) => router.all('/api/{*any}', own));
      for (const path of paths) {
        const reply = await api.post(`/api${path}`, 'a=1', {
          accept: `${mediaType}; q=0`,
          'content-type': 'text/plain',
        });
        expect(reply.body, path).to.eql({ own: true });
      }
      expect(
        expectStatus(await api.get('/api/comments/1/moderator', asAdmin), 200).data.id,
      ).to.equal('2');
      expectError(await api.get('/api/articles/77'), 404);
      expectError(await api.request('PUT', '/api/articles/1'), 405);
    });

    it("leave it the API's 404 if none answers", async () => {
      const api = await serveWith(() => {});
      for (const path of paths) expectError(await api.get(`/api${path}`), 404);
    });
  });
});
