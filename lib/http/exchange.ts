import type { Context } from 'koa';
import { Viewer } from '../access/viewer.js';
import { AbandonedError } from '../database/abandonment.js';
import { failure } from '../errors.js';
import { entityTag } from '../read/etags.js';
import { asMeta, type Meta } from '../read/meta.js';
import { type ActionTarget, findAction, parseAction } from '../request/actions.js';
import { parseOperations } from '../request/atomic.js';
import {
  ATOMIC_MEDIA_TYPE,
  CSV,
  EVENT_STREAM,
  MEDIA_TYPE,
  PLAIN_ACCEPT,
  readAccept,
  readContentType,
  unsupportedMediaType,
} from '../request/media-types.js';
import { isOffered } from '../request/offers.js';
import type { Operation, Precondition } from '../request/operation.js';
import { queryOf, readQueryOf } from '../request/query/cache.js';
import { NO_DATA, type Primary, primaryOf } from '../request/query/index.js';
import { underQuery } from '../request/query/parameters.js';
import type { Query } from '../request/query/types.js';
import { parseTarget, type Target } from '../request/target.js';
import { parseWrite, refusalOf, type WriteMethod, writeMethodsOf } from '../request/writes.js';
import { renderFound, type Rendering, renderingOf, renderRoot } from '../response/documents.js';
import { renderChanges, renderResults, resultRenderer } from '../response/results.js';
import { resourceUrl } from '../response/urls.js';
import type { Relationship, ResourceType } from '../schema/types.js';
import type { Outcome, Render } from '../write/batch.js';
import { dryRun, execute } from '../write/execute.js';
import { noneMatchFailure } from '../write/load/preconditions.js';
import { hasBody, readBody } from './body.js';
import { callerOf } from './caller.js';
import { isForeign } from './cors.js';
import { hasCsv, sendCsv } from './csv.js';
import { locate, planRead, represent } from './represent.js';
import type { Service } from './service.js';
import { isKnown, send, sendError, sendTagged } from './send.js';

/** For the application's access log, as in nginx. Nobody is there to receive it. */
const CLIENT_CLOSED_REQUEST = 499;
const READS = ['GET', 'HEAD'];

type ForGets = Partial<Pick<Service, 'replica' | 'lookUps'>>;

/** One request, from its headers to its answer: parse, plan, run, render. */
export class Exchange {
  readonly #viewer: Viewer;
  #document: unknown;
  #meta: Meta;
  #accepted = PLAIN_ACCEPT;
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
      const { meta } = this.service.schema;
      if (meta) this.#meta = asMeta(await meta(ctx), 'the API');
      this.#contentType = readContentType(contentType);
      this.#accepted = readAccept(accept);
      if (this.#viewer.hasFieldRules) await this.#viewer.loadFields();
      await handle(this, this.#viewer);
    } catch (error) {
      if (error instanceof AbandonedError) ctx.status = CLIENT_CLOSED_REQUEST;
      else sendError(ctx, error, { request: this.#document, meta: this.#meta });
    }
  }

  root(): void {
    this.document(() => ({
      body: renderRoot(this.service.schema, this.#rendering()),
      mediaType: MEDIA_TYPE,
    }));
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
    const action = findAction(type, segments);
    if (action) return this.#act(action);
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

  /** Reads one of the API's URLs, whatever the request's own method and path are. */
  async respond(url: string): Promise<void> {
    const { ctx } = this;
    const { target, queryString } = locate(url, this.service.baseUrl(ctx), this.#viewer);
    const status = ctx.status === 201 || ctx.status === 202 ? ctx.status : 200;
    await this.#read(target, underQuery(queryString, ctx.querystring), status);
  }

  /** Whether the caller is to learn that the relationship exists. */
  async shows(relationship: Relationship): Promise<boolean> {
    await this.#viewer.loadFields();
    try {
      return this.#viewer.canRead(relationship);
    } catch {
      // The rule throws again when the request is answered.
      return true;
    }
  }

  async operations(): Promise<void> {
    const { ctx } = this;
    const { schema, database, live } = this.service;
    if (schema.readOnly && ctx.method === 'POST') throw failure('read-only', schema.readOnly);
    if (!this.#isAmong(schema.readOnly ? [] : ['POST'])) return;
    if (this.#contentType !== 'atomic') {
      throw unsupportedMediaType('This URL takes atomic operations', ATOMIC_MEDIA_TYPE);
    }
    if (ctx.get('If-Match')) {
      const detail = 'Each operation carries its own tag, in "meta.ifMatch".';
      throw failure('invalid-header', detail, { header: 'If-Match' });
    }
    const [rendering, query, viewer] = [this.#rendering(), this.#query(NO_DATA), this.#viewer];
    const operations = parseOperations(await this.#readDocument(), viewer, rendering.base);
    if (query.isDryRun) return this.#dryRun(operations, query, true, resultRenderer(rendering));
    const results = await execute(
      operations,
      { database, viewer, query, isAtomic: true, onCommit: live?.onCommit },
      resultRenderer(rendering),
    );
    if (results.every(({ isEmpty }) => isEmpty)) ctx.status = 204;
    else send(ctx, 200, { body: renderResults(results, rendering), mediaType: ATOMIC_MEDIA_TYPE });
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

  async #read(target: Target, queryString = this.ctx.querystring, status = 200): Promise<void> {
    const [{ ctx }, { database, schema, live, baseUrl }, viewer] = [
      this,
      this.service,
      this.#viewer,
    ];
    const { other, wantsCursors } = this.#accepted;
    const query = readQueryOf(queryString, target, viewer, wantsCursors);
    if (other === EVENT_STREAM && live && ctx.method === 'GET')
      return live.open({ ctx, base: baseUrl(ctx), target, queryString, wantsCursors });
    // `respond` also answers writes, which must show what they did.
    const forGets: ForGets = READS.includes(ctx.method) ? this.service : {};
    if (other === CSV && schema.offers.csv && hasCsv(target)) {
      const plan = await planRead(target, query, viewer, this.#rendering());
      return sendCsv(ctx, plan, { database, replica: forGets.replica });
    }
    const { rendered, state } = await this.#represent(target, query, forGets);
    sendTagged(ctx, status, rendered, state);
  }

  #represent(target: Target, query: Query, { replica, lookUps }: ForGets = {}) {
    const [{ database }, viewer, rendering] = [this.service, this.#viewer, this.#rendering()];
    const caller = callerOf(this.ctx);
    return represent(target, query, { database, replica, lookUps, viewer, rendering, caller });
  }

  async #write(target: Target, method: WriteMethod): Promise<void> {
    const needsBody = target.kind !== 'resource' || method !== 'DELETE';
    if (this.#contentType !== 'plain') await this.#refuseBody(needsBody);
    const returnsResource = needsBody && target.kind !== 'relationship';
    const primary = returnsResource ? { ...primaryOf(target), isMany: false } : NO_DATA;
    const [rendering, query] = [this.#rendering(), this.#query(primary)];
    const body = (await this.#readDocument()) ?? (needsBody ? missingBody(this.#document) : {});

    const [viewer, precondition] = [this.#viewer, preconditionOf(this.ctx)];
    const addressed =
      target.kind === 'collection'
        ? target
        : { ...target, id: { id: target.id, pointer: undefined } };
    const operation = parseWrite(addressed, method, body, { viewer, pointer: '', precondition });
    if (operation.kind === 'create' && precondition.unwantedTags)
      await this.#checkNoneMatch(target);
    await this.#perform(operation, query, rendering);
  }

  async #act(target: ActionTarget): Promise<void> {
    const { readOnly } = this.service.schema;
    if (readOnly && this.ctx.method === 'POST') throw failure('read-only', readOnly);
    if (!this.#isAmong(readOnly ? [] : ['POST'])) return;
    if (this.#contentType !== 'plain') await this.#refuseBody(isForeign(this.ctx));
    const [rendering, query] = [
      this.#rendering(),
      this.#query({ type: target.type, isMany: false }),
    ];
    const body = (await this.#readDocument()) ?? {};
    await this.#perform(
      parseAction(target, body, { pointer: '', precondition: preconditionOf(this.ctx) }),
      query,
      rendering,
    );
  }

  /** For a write that is not of our media type. It can go on only if it has no body, and needs none. */
  async #refuseBody(isNeeded: boolean): Promise<void> {
    if (!isNeeded && !(await hasBody(this.ctx, this.service.schema.limits))) return;
    const reason = this.#contentType
      ? 'Atomic operations go to /operations'
      : 'The body must be a JSON:API document';
    throw unsupportedMediaType(reason, MEDIA_TYPE);
  }

  async #perform(operation: Operation, query: Query, rendering: Rendering): Promise<void> {
    const [{ ctx }, { database, live }, viewer] = [this, this.service, this.#viewer];
    const render = ({ found, linkageState }: Outcome) => {
      if (!found) return { linkageState };
      const url = resourceUrl(rendering.base, found.entity.layout.type, found.entity.id);
      return { url, state: found.state, rendered: renderFound(found, query, rendering, url) };
    };
    if (query.isDryRun) return this.#dryRun([operation], query, false, render);
    const [result] = await execute(
      [operation],
      { database, viewer, query, isAtomic: false, onCommit: live?.onCommit },
      render,
    );

    if (!result?.rendered) {
      if (result?.linkageState) ctx.set('ETag', `"${result.linkageState}"`);
      ctx.status = 204;
      return;
    }
    if (operation.kind === 'create') ctx.set('Location', result.url);
    sendTagged(ctx, operation.kind === 'create' ? 201 : 200, result.rendered, result.state);
  }

  /** The real answer is rendered too, since a write can be refused for its size. */
  async #dryRun<T>(
    operations: readonly Operation[],
    query: Query,
    isAtomic: boolean,
    render: Render<T>,
  ) {
    const [{ database }, viewer] = [this.service, this.#viewer];
    const changes = await dryRun(operations, { database, viewer, query, isAtomic }, render);
    send(this.ctx, 200, renderChanges(changes, this.#rendering(), isAtomic));
  }

  /** The condition of a create is about the collection that it is sent to, which has no lock. */
  async #checkNoneMatch(collection: Target): Promise<void> {
    const { rendered, state } = await this.#represent(
      collection,
      this.#query(primaryOf(collection)),
    );
    if (isKnown(this.ctx, entityTag(state, rendered.body))) throw noneMatchFailure();
  }

  async #readDocument(): Promise<unknown> {
    return (this.#document = await readBody(this.ctx, this.service.schema.limits));
  }

  #query(primary: Primary): Query {
    return queryOf(this.ctx.querystring, primary, this.#viewer, this.#accepted.wantsCursors);
  }

  #rendering(): Rendering {
    const { baseUrl, schema } = this.service;
    return renderingOf(schema, baseUrl(this.ctx), this.#meta);
  }
}

function preconditionOf({ req: { headers } }: Context): Precondition {
  return {
    tags: headers['if-match'],
    unwantedTags: headers['if-none-match'],
    source: { header: 'If-Match' },
  };
}

function missingBody(document: unknown): null {
  if (document === null) return null;
  throw failure('invalid-document', 'The request has no body. Send a document with "data".', {
    pointer: '',
  });
}
