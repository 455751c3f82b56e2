import type { Knex } from 'knex';
import { Viewer } from '../access/viewer.js';
import type { Caller } from '../database/abandonment.js';
import { Database } from '../database/database.js';
import { Session } from '../database/session.js';
import { failure, quote } from '../errors.js';
import type { Allowance } from '../read/allowance.js';
import { consultRules } from '../read/consult-rules.js';
import type { SqlContext } from '../read/context.js';
import type { State } from '../read/etags.js';
import { type Found, needsSnapshot, read, typesToRead } from '../read/index.js';
import { explainRead } from '../read/refusals.js';
import { resolveHref, typeAt } from '../request/href.js';
import type { Query } from '../request/query/types.js';
import { parseTarget, type Target } from '../request/target.js';
import { type Rendered, renderFound, type Rendering } from '../response/documents.js';
import { urlOf } from '../response/urls.js';
import { databaseFor } from './replica.js';
import type { SharedLookUps } from './shared-look-ups.js';

const DOT_SEGMENT = /^[^?#]*\/\.\.?(?:[/?#]|$)/;

interface RepresentContext {
  readonly database: Database;
  /** Set if the answer may lag. */
  readonly replica?: Database;
  /** Those of the database that answers GETs. */
  readonly lookUps?: SharedLookUps;
  readonly viewer: Viewer;
  readonly rendering: Rendering;
  /** Who waits for it, and may leave. */
  readonly caller?: Caller;
  /** The application's own transaction. */
  readonly transaction?: Knex.Transaction;
}

/** A read whose rules have been consulted. */
export interface ReadPlan {
  readonly target: Target;
  readonly query: Query;
  readonly viewer: Viewer;
  readonly rendering: Rendering;
  readonly named: SqlContext['named'];
}

export interface Representation {
  readonly rendered: Rendered;
  readonly state: State | undefined;
}

/** The one read path: the document that a target and a query stand for. */
export async function represent(target: Target, query: Query, reading: RepresentContext) {
  const plan = await planRead(target, query, reading.viewer, reading.rendering);
  const { lookUps, caller } = reading;
  const use = (found: Found) => renderPlanned(plan, found);
  const readAlone = () => runPlanned(plan, reading, use);
  const mayShare = lookUps && caller && target.kind === 'resource';
  return mayShare
    ? lookUps.read({ target, query, viewer: plan.viewer }, caller, { use, readAlone })
    : readAlone();
}

/**
 * Reads on a connection of its own, or in the application's transaction. The rows go no further than
 * `use`: a promise that has waited for a connection is in V8's old heap, and would take them there.
 */
export function runPlanned<T>(
  plan: ReadPlan,
  access: Omit<RepresentContext, 'viewer' | 'rendering'>,
  use: (found: Found) => T,
  allowance?: Allowance,
): Promise<T> {
  const { target, query, viewer } = plan;
  const { caller, transaction } = access;
  const database = databaseFor(plan, access).as(viewer.identity);
  const work = (session: Session) => readPlanned(plan, session, allowance).then(use);
  const pending = transaction
    ? database.readWithin(transaction, work)
    : database.read(needsSnapshot(target, query), work, caller);
  return pending.catch((error: unknown) => {
    throw explainRead(error, database.dialect);
  });
}

export async function planRead(
  target: Target,
  query: Query,
  viewer: Viewer,
  rendering: Rendering,
): Promise<ReadPlan> {
  const named = await consultRules(viewer, query, () => typesToRead(target, viewer));
  return { target, query, viewer, rendering, named };
}

export function readPlanned(
  { target, query, viewer, named }: ReadPlan,
  session: Session,
  allowance?: Allowance,
) {
  const { dialect } = session;
  return read(
    { session: viewer.direct(session), viewer, named, dialect, allowance },
    target,
    query,
  );
}

export function renderPlanned(
  { target, query, rendering }: ReadPlan,
  found: Found,
): Representation {
  return {
    rendered: renderFound(found, query, rendering, urlOf(rendering.base, target)),
    state: found.state,
  };
}

/** What a URL of the application's addresses. */
export function locate(url: string, base: string, viewer: Viewer) {
  const found = resolveHref(url, base);
  if (!found) throw failure('invalid-url', `${quote(String(url))} is no URL under ${base}/.`);
  // encodeURIComponent leaves dots, so a client's id could otherwise lead to another URL.
  if (DOT_SEGMENT.test(url))
    throw failure('invalid-url', `${quote(url)} has "." or ".." for a part of its path.`);
  const target = parseTarget(typeAt(viewer.schema, found.first), found.segments, viewer);
  return { target, queryString: found.queryString };
}
