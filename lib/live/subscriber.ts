import { AsyncResource } from 'node:async_hooks';
import { Viewer } from '../access/viewer.js';
import { planRead, type ReadPlan } from '../http/represent.js';
import type { Service, Subscription } from '../http/service.js';
import { asMeta, type Meta } from '../read/meta.js';
import { readQueryOf } from '../request/query/cache.js';
import { findRelationship } from '../request/target.js';
import { renderingOf } from '../response/documents.js';
import { urlOf } from '../response/urls.js';
import { fingerprint } from './fingerprint.js';

/** What one caller may see of a URL, as the rules stand at the moment. */
export interface View {
  readonly plan: ReadPlan;
  /** The same for callers whose reads can differ only by code that runs during the read. */
  readonly key: string;
}

/** The request behind a stream. */
export class Subscriber {
  readonly #context = new AsyncResource('LinkageLiveQuery');
  /** The latest members for a document's `meta`. */
  meta: Meta;

  constructor(
    private readonly service: Service,
    readonly request: Subscription,
  ) {}

  /** An application may keep its caller in an AsyncLocalStorage, and the writer's must not stand in. */
  inContext<T>(work: () => T): T {
    return this.#context.runInAsyncScope(work);
  }

  /** Consults the rules anew. It throws what a GET would. */
  look(): Promise<View> {
    return this.inContext(async () => {
      const { schema, database } = this.service;
      const { ctx, base, target, queryString, wantsCursors } = this.request;
      const meta = (this.meta = schema.meta && asMeta(await schema.meta(ctx), 'the API'));
      const viewer = new Viewer(schema, ctx, database.knex);
      if (viewer.hasFieldRules) await viewer.loadFields();
      // A field rule may have hidden it since.
      if ('relationship' in target) findRelationship(target.type, target.relationship.name, viewer);
      const query = readQueryOf(queryString, target, viewer, wantsCursors);
      const rendering = renderingOf(schema, base, meta);
      const plan = await planRead(target, query, viewer, rendering);
      const asked = [base, urlOf('', target), queryString, wantsCursors];
      const answers = [meta, viewer.answers(), [...(plan.named?.values() ?? [])]];
      return { plan, key: fingerprint([asked, answers]) };
    });
  }
}
