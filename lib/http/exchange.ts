import type { Context } from 'koa';
import { LRUCache } from 'lru-cache';
import { Viewer } from '../access/viewer.js';
import { remember } from '../collections.js';
import { AbandonedError } from '../database/abandonment.js';
import type { Database } from '../database/database.js';
import { failure } from '../errors.js';
import { needsSnapshot, read, typesToRead } from '../read/index.js';
import { consultRules } from '../read/consult-rules.js';
import { explainRead } from '../read/refusals.js';
import { entityTag } from '../read/etags.js';
import { parseOperations } from '../request/atomic.js';
import {
  ATOMIC_MEDIA_TYPE,
  MEDIA_TYPE,
  readAccept,
  readContentType,
  unsupportedMediaType,
} from '../request/media-types.js';
import { isOffered } from '../request/offers.js';
import { parseQuery, type Primary } from '../request/query/index.js';
import type { Query } from '../request/query/types.js';
import { parseTarget, type Target } from '../request/target.js';
import { parseWrite, refusalOf, type WriteMethod, writeMethodsOf } from '../request/writes.js';
import { renderFound, renderRoot } from '../response/documents.js';
import { renderResults, resultRenderer } from '../response/results.js';
import { resourceUrl, urlOf } from '../response/urls.js';
import type { ResourceType, Schema } from '../schema/types.js';
import type { Outcome } from '../write/batch.js';
import { execute } from '../write/execute.js';
import { noneMatchFailure } from '../write/load/preconditions.js';
import type { BaseUrl } from './base-url.js';
import { hasBody, readBody } from './body.js';
import { callerOf } from './caller.js';
import { isKnown, send, sendError, sendTagged } from './send.js';

export interface Service {
  readonly schema: Schema;
  readonly database: Database;
  readonly baseUrl: BaseUrl;
}

/** For the application's access log, as in nginx. Nobody is there to receive it. */
const CLIENT_CLOSED_REQUEST = 499;
const READS = ['GET', 'HEAD'];
export const NO_DATA: Primary = { type: undefined, isMany: false };

/** One request, from its headers to its answer: parse, plan, run, render. */
export class Exchange {
  readonly #viewer: Viewer;
  #document: unknown;
  #wantsCursors = false;
  #contentType: ReturnType<typeof readContentType>;

  constructor(
    private readonly service: Service,
    private readonly ctx: Context,
  ) {
    this.#viewer = new Viewer(service.schema, ctx, service.database.knex);
  }

  /** Whatever `handle` throws becomes an error document. */
  async answer(handle: (exchange: this, viewer: Viewer) => unknown): Promise<void> {
    const { ctx } = this;
    const { accept = '', 'content-type': contentType = '' } = ctx.req.headers;
    if (ctx.res.hasHeader('Vary')) ctx.vary('Accept');
    else ctx.res.setHeader('Vary', 'Accept');
    try {
      this.#contentType = readContentType(contentType);
      this.#wantsCursors = readAccept(accept).wantsCursors;
      if (this.#viewer.hasFieldRules) await this.#viewer.loadFields();
      await handle(this, this.#viewer);
    } catch (error) {
      if (error instanceof AbandonedError) ctx.status = CLIENT_CLOSED_REQUEST;
      else sendError(ctx, error, this.#document);
    }
  }

  root(): void {
    const { schema, baseUrl } = this.service;
    this.document(() => ({ body: renderRoot(schema, baseUrl(this.ctx)), mediaType: MEDIA_TYPE }));
  }

  /** Serves a document that only reads and takes no parameters. */
  document(render: () => Parameters<typeof sendTagged>[2]): void {
    if (!this.#isAmong(READS)) return;
    this.#query(NO_DATA);
    sendTagged(this.ctx, 200, render());
  }

  /** `segments` are those of the path after the type's. */
  resource(type: ResourceType, segments: readonly string[]): Promise<void> | undefined {
    const { schema } = this.service;
    const target = parseTarget(type, segments, this.#viewer);
    if (this.ctx.method === 'GET') return this.#read(target);
    const methods = writeMethodsOf(target);
    const method = methods.find((it) => it === this.ctx.method);
    const refusal = method && refusalOf(schema, target, method);
    if (refusal) throw refusal;
    if (method) return this.#write(target, method);
    const writes = methods.filter((it) => isOffered(schema, target, it));
    return this.#isAmong([...READS, ...writes]) ? this.#read(target) : undefined;
  }

  async operations(): Promise<void> {
    const { ctx, service } = this;
    const { schema, database } = service;
    if (schema.readOnly && ctx.method === 'POST') throw failure('read-only', schema.readOnly);
    if (!this.#isAmong(schema.readOnly ? [] : ['POST'])) return;
    if (this.#contentType !== 'atomic') {
      throw unsupportedMediaType('This URL takes atomic operations', ATOMIC_MEDIA_TYPE);
    }
    if (ctx.get('If-Match')) {
      const detail = 'Each operation carries its own tag, in "meta.ifMatch".';
      throw failure('invalid-header', detail, { header: 'If-Match' });
    }
    const [base, query, viewer] = [service.baseUrl(ctx), this.#query(NO_DATA), this.#viewer];
    const operations = parseOperations(await this.#readDocument(), viewer, base);
    const render = resultRenderer(base, schema.limits.responseBytes);
    const results = await execute(operations, { database, viewer, query, isAtomic: true }, render);
    if (results.every(({ isEmpty }) => isEmpty)) ctx.status = 204;
    else send(ctx, 200, { body: renderResults(results), mediaType: ATOMIC_MEDIA_TYPE });
  }

  /** Answers OPTIONS, and any method that is not among those allowed. */
  #isAmong(allowed: readonly string[]): boolean {
    const { ctx } = this;
    const isAllowed = allowed.includes(ctx.method);
    const allow = [...allowed, 'OPTIONS'].join(', ');
    if (!isAllowed || ctx.method === 'HEAD') ctx.set('Allow', allow);
    if (isAllowed) return true;
    if (ctx.method !== 'OPTIONS') {
      throw failure('method-not-allowed', `This URL does not take ${ctx.method}. Use ${allow}.`);
    }
    ctx.status = 204;
    return false;
  }

  async #read(target: Target): Promise<void> {
    const { rendered, state } = await this.#represent(target);
    sendTagged(this.ctx, 200, rendered, state);
  }

  async #represent(target: Target) {
    const { ctx, service } = this;
    const { database } = service;
    const viewer = this.#viewer;
    const [base, query] = [service.baseUrl(ctx), this.#query(primaryOf(target))];
    const named = await consultRules(viewer, query, () => typesToRead(target, viewer));
    const found = await database
      .read(
        needsSnapshot(target, query),
        (session) => read({ session, viewer, named, dialect: database.dialect }, target, query),
        callerOf(ctx),
      )
      .catch((error: unknown) => {
        throw explainRead(error, database.dialect);
      });
    const [url, maxBytes] = [urlOf(base, target), service.schema.limits.responseBytes];
    return { rendered: renderFound(found, query, { base, url, maxBytes }), state: found.state };
  }

  async #write(target: Target, method: WriteMethod): Promise<void> {
    const { ctx, service } = this;
    const viewer = this.#viewer;
    const needsBody = target.kind !== 'resource' || method !== 'DELETE';
    const { limits } = service.schema;
    if (this.#contentType !== 'plain' && (needsBody || (await hasBody(ctx, limits)))) {
      const reason = this.#contentType
        ? 'Atomic operations go to /operations'
        : 'The body must be a JSON:API document';
      throw unsupportedMediaType(reason, MEDIA_TYPE);
    }
    const returnsResource = needsBody && target.kind !== 'relationship';
    const primary = returnsResource ? { ...primaryOf(target), isMany: false } : NO_DATA;
    const [base, query] = [service.baseUrl(ctx), this.#query(primary)];
    const body = (await this.#readDocument()) ?? (needsBody ? missingBody(this.#document) : {});

    const { 'if-match': tags, 'if-none-match': unwantedTags } = ctx.req.headers;
    const precondition = { tags, unwantedTags, source: { header: 'If-Match' } };
    const addressed =
      target.kind === 'collection'
        ? target
        : { ...target, id: { id: target.id, pointer: undefined } };
    const operation = parseWrite(addressed, method, body, { viewer, pointer: '', precondition });
    if (operation.kind === 'create' && unwantedTags) await this.#checkNoneMatch(target);
    const { database } = service;
    const render = ({ found, linkageState }: Outcome) => {
      if (!found) return { linkageState };
      const [url, maxBytes] = [
        resourceUrl(base, operation.type, found.entity.id),
        limits.responseBytes,
      ];
      return {
        url,
        state: found.state,
        rendered: renderFound(found, query, { base, url, maxBytes }),
      };
    };
    const [result] = await execute(
      [operation],
      { database, viewer, query, isAtomic: false },
      render,
    );

    if (!result?.rendered) {
      if (result?.linkageState) ctx.set('ETag', `"${result.linkageState}"`);
      ctx.status = 204;
      return;
    }
    if (method === 'POST') ctx.set('Location', result.url);
    sendTagged(ctx, method === 'POST' ? 201 : 200, result.rendered, result.state);
  }

  /** The condition of a create is about the collection that it is sent to, which has no lock. */
  async #checkNoneMatch(collection: Target): Promise<void> {
    const { rendered, state } = await this.#represent(collection);
    if (isKnown(this.ctx, entityTag(state, rendered.body))) throw noneMatchFailure();
  }

  async #readDocument(): Promise<unknown> {
    return (this.#document = await readBody(this.ctx, this.service.schema.limits));
  }

  #query(primary: Primary): Query {
    const { querystring } = this.ctx;
    const parse = () => parseQuery(querystring, primary, this.#viewer, this.#wantsCursors);
    // Field rules make a query's meaning depend on who asks.
    if (this.#viewer.hasFieldRules) return parse();
    const { type, isMany, linkageOf } = primary;
    const queries = remember(queriesByPrimary, linkageOf ?? type ?? this.service, newQueryCache);
    return remember(queries, `${Number(isMany)}${Number(this.#wantsCursors)}${querystring}`, parse);
  }
}

const queriesByPrimary = new WeakMap<object, LRUCache<string, Query>>();

function newQueryCache() {
  return new LRUCache<string, Query>({
    max: 100,
    maxSize: 20_000,
    sizeCalculation: (_, key) => key.length,
  });
}

function missingBody(document: unknown): null {
  if (document === null) return null;
  throw failure('invalid-document', 'The request has no body. Send a document with "data".', {
    pointer: '',
  });
}

function primaryOf(target: Target): Primary {
  if (!('relationship' in target))
    return { type: target.type, isMany: target.kind === 'collection' };
  const { relationship, kind } = target;
  const linkageOf = kind === 'relationship' ? relationship : undefined;
  return { type: relationship.target, isMany: relationship.toMany, linkageOf };
}
