import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import Koa, { type Context } from 'koa';
import {
  type Api,
  ApiError,
  type ApiOptions,
  type AtomicOperation,
  type AtomicResult,
  connect,
  type ConnectOptions,
  createApi,
  introspect,
  type Introspection,
  type IntrospectOptions,
} from 'koa-linkage';
import { checkServer } from './check.js';
import { createTables, Note } from './models.js';
import { called, resources } from './resources.js';

const knex = connect(':memory:', {
  create: true,
  readOnly: false,
  synchronous: 'NORMAL',
  searchPath: ['public'],
  poolSize: 2,
  statementTimeout: 60_000,
  acquireTimeout: 60_000,
});
[{ synchronous: 'FULL' }, { synchronous: 'OFF' }] satisfies ConnectOptions[];
await createTables(knex);

const selection: IntrospectOptions = {
  tables: ['notes', 'folders', 'log'],
  exclude: ['folders'],
  schemas: ['main'],
};
const found: Introspection = await introspect(knex, selection);
found satisfies { warnings: string[]; leftOut: { table: string; reason: string }[] };
assert.deepEqual([found.resources.length, found.leftOut[0].table], [1, 'log']);

const variants: Partial<ApiOptions>[] = [
  { resources: found.resources, naming: { case: 'dasherized', types: 'singular' }, cors: '*' },
  { naming: { case: 'snake_case' }, readOnly: 'Closed.', defaultAccess: 'allow' },
  { baseUrl: 'https://example.org/api', linkage: 'always', pagination: 'offset' },
];
for (const variant of variants) await createApi({ knex, resources: [Note], ...variant });

const api: Api = await createApi({
  knex,
  resources,
  prefix: '/api',
  naming: { case: 'camelCase', types: 'plural' },
  limits: {
    bodyBytes: 100_000,
    nesting: 20,
    identifiers: 100,
    operations: 10,
    defaultPageSize: 10,
    maxPageSize: 100,
    depth: 3,
    terms: 20,
    resources: 1000,
  },
  parameters: ['traceId'],
  readOnly: false,
  defaultAccess: 'deny',
  cors: ['https://example.org'],
  explorer: true,
  preparedStatements: false,
  onWarning: (message) => message satisfies string,
  linkage: 'included',
  relationshipUrlOnly: true,
  requireIfMatch: true,
  pagination: 'cursor',
});
assert.match(api.openapi().openapi, /^3\./);
assert.ok(api.openapi().paths['/binders']);

const ctx = { state: { tenant: 1 } } as unknown as Context;
const binder = (label: string) => ({ type: 'binders', id: '7', attributes: { label } });
const [created]: AtomicResult[] = await api.run([{ op: 'add', data: binder(' Work ') }], ctx);
created.data satisfies
  | {
      type: string;
      id: string;
      relationships?: Record<string, { data?: unknown; links: Record<string, string> }>;
      links: { self: string };
    }
  | undefined;
assert.equal(created.data?.attributes?.heading, '1: Work');

const operations: AtomicOperation[] = [
  {
    op: 'update',
    href: '/api/binders/7',
    data: binder('Home'),
    meta: { ifMatch: created.meta?.etag },
  },
  { op: 'add', data: { type: 'binders', lid: 'spare', attributes: { label: 'Spare' } } },
  {
    op: 'add',
    ref: { type: 'binders', lid: 'spare', relationship: 'notes' },
    data: [{ type: 'notes', id: '1' }],
  },
  { op: 'remove', ref: { type: 'binders', id: '8' } },
];
await knex.transaction((transaction) => api.run(operations, ctx, { transaction }));
for (const name of [
  'read',
  'create',
  'update',
  'delete',
  'link',
  'unlink',
  'afterWrite',
  'afterCommit',
]) {
  assert.ok(called.has(name), name);
}

const error = await api
  .run([{ op: 'update', data: binder('Refused') }], ctx)
  .catch((it: unknown) => it);
assert.ok(error instanceof ApiError);
assert.deepEqual([error.status, error.problems[0].code], [422, 'refused']);
const problem = { status: 409, code: 'own', detail: 'Detail.' };
const several = new ApiError(
  [
    { ...problem, title: 'Title', meta: { any: 1 }, links: { about: '/about', type: '/type' } },
    { ...problem, source: { pointer: '/data', parameter: 'sort', header: 'If-Match' } },
  ],
  { cause: error },
);
assert.deepEqual([several.status, several.problems.length, several.cause], [409, 2, error]);

const server = new Koa()
  .use((request, next) => {
    request.state.tenant = 1;
    return next();
  })
  .use(api.middleware())
  .listen(0, '127.0.0.1');
await once(server, 'listening');
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/api`;
const response = await fetch(`${url}/binders?filter[named]=Home&include=notes&traceId=1`);
const { data } = (await response.json()) as { data: { attributes: object }[] };
assert.deepEqual(data[0].attributes, { label: 'Home', size: 0, heading: '1: Home' });
await checkServer(url);

server.close();
await knex.destroy();
