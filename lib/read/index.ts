import type { Viewer } from '../access/viewer.js';
import { type ErrorSource, failure, quote } from '../errors.js';
import { badParameter } from '../request/query/parameters.js';
import type { Query } from '../request/query/types.js';
import type { Target } from '../request/target.js';
import { typesToList } from '../schema/crossings.js';
import type { Relationship, ResourceType } from '../schema/types.js';
import { isMixed } from '../schema/variants.js';
import { isAmong } from '../sql/conditions.js';
import { type Sql, sql } from '../sql/fragments.js';
import { Projection } from '../sql/projection.js';
import { formatId, parseId } from '../values/ids.js';
import type { Key } from '../values/types.js';
import { typesToShow } from './consult-rules.js';
import type { ReadContext } from './context.js';
import type { Entity } from './entity.js';
import { linkageState, type State, stateOf } from './etags.js';
import { Graph } from './graph.js';
import type { Member } from './identities.js';
import { belongTo, memberProjection, readLinkageState, readToOne } from './members.js';
import { checkOpaqueValues } from './opaque-values.js';
import { firstMember } from './order.js';
import { type Position, readPage } from './page.js';
import { membersOf, rowsOf, type Source, unscopedRowsOf } from './sources.js';
import { summarise, type Summary, wantsSummary } from './statistics.js';

/** What a read found, ready to be rendered. */
export type Found = {
  readonly included: readonly Entity[];
  readonly state?: State;
  readonly position?: Position;
  readonly summary?: Summary;
} & (
  | { readonly kind: 'resource'; readonly entity: Entity | undefined }
  | { readonly kind: 'resources'; readonly entities: readonly Entity[] }
  | {
      readonly kind: 'linkage';
      readonly relationship: Relationship;
      readonly owner: { readonly type: ResourceType; readonly id: string };
      readonly members: readonly Member[];
    }
);

type ResourceQuery = Pick<Query, 'fields' | 'include' | 'counted' | 'opaqueValues'>;

export const PLAIN: ResourceQuery = {
  fields: new Map(),
  include: undefined,
  counted: [],
  opaqueValues: [],
};

type OnRelationship = Extract<Target, { relationship: Relationship }>;

export function notFound(type: ResourceType, id: string, source?: ErrorSource) {
  const detail = `There is no resource of type ${type.name} with the id ${quote(id)}. Check the id.`;
  return failure('resource-not-found', detail, source);
}

function keyOf(type: ResourceType, id: string): Key {
  const key = parseId(type.key, id);
  if (!key) throw notFound(type, id);
  return key;
}

/** The types that reading the target starts from, whose read rules must have been consulted. */
export function typesToRead(target: Target, viewer: Viewer): readonly ResourceType[] {
  if (!('relationship' in target)) return typesToShow(target.type, viewer);
  const { type, relationship, kind } = target;
  const shown = kind === 'related' ? typesToShow(relationship.target, viewer) : [];
  return [type, ...typesToList(relationship), ...shown];
}

/** Whether the answer takes several statements, which must then see the same data. */
export function needsSnapshot(target: Target, query: Query): boolean {
  const { include, counted, page, filter, sort } = query;
  if (counted.length > 0 || wantsSummary(query)) return true;
  if (include?.length || (page.kind === 'cursor' && target.kind !== 'resource')) return true;
  // Past the end there is no row for the total to ride on.
  if (page.kind !== 'cursor' && page.offset > 0 && page.total) return true;
  if (target.kind === 'relationship') return !page.implicit || Boolean(filter) || sort.length > 0;
  const shown = target.kind === 'related' ? target.relationship.target : target.type;
  return isMixed(shown) || shown.relationships.some((it) => it.toMany && it.alwaysLinked);
}

export function read(context: ReadContext, target: Target, query: Query): Promise<Found> {
  return readTarget(context, target, query).catch((error: Error) => {
    throw (context.dialect.isUnencodable?.(error) && unencodable(target, query)) || error;
  });
}

/** The database does not say which text it was. Every encoding has ASCII. */
function unencodable(target: Target, { parameters }: Query) {
  const isSuspect = (text: string) => /\P{ASCII}/u.test(text);
  const parameter = parameters.find(({ value }) => isSuspect(value));
  if (parameter)
    return badParameter(parameter, "The database's encoding lacks one of its characters.");
  return 'id' in target && isSuspect(target.id) ? notFound(target.type, target.id) : undefined;
}

async function readTarget(context: ReadContext, target: Target, query: Query): Promise<Found> {
  if (target.kind === 'resource') {
    return readResource(context, rowsOf(context, target.type), target.id, query);
  }
  await checkOpaqueValues(context, query.opaqueValues);
  switch (target.kind) {
    case 'collection':
      return readResources(context, rowsOf(context, target.type), query);
    case 'related':
      return readRelated(context, target, query);
    case 'relationship':
      return readLinkage(context, target, query);
  }
}

export async function readResource(
  context: ReadContext,
  source: Source,
  id: string,
  query: ResourceQuery,
) {
  const found = await findResource(context, source, id, query);
  if (!found) throw notFound(source.type, id);
  return found;
}

export async function findResource(
  context: ReadContext,
  source: Source,
  id: string,
  query: ResourceQuery,
): Promise<(Found & { entity: Entity; state: State }) | undefined> {
  if (query.opaqueValues.length > 0) await checkOpaqueValues(context, query.opaqueValues);
  if (!source.type.subtypes) return findAs(context, source, id, query);
  const { projection, memberOf } = memberProjection(context, source);
  const hasKey = isAmong(context.dialect, source.key, source.type.key, [keyOf(source.type, id)]);
  const [row] = await context.session.select(projection, sql`from ${source.from} where ${hasKey}`);
  return row && findAs(context, unscopedRowsOf(memberOf(row).type), id, query);
}

/** Shows the row as the type of `source`. */
async function findAs(context: ReadContext, source: Source, id: string, query: ResourceQuery) {
  const { type } = source;
  const graph = new Graph(context, query);
  const layout = graph.taggedLayout(type);
  const hasKey = isAmong(context.dialect, source.key, type.key, [keyOf(type, id)]);
  const rest = sql`from ${source.from} where ${hasKey}`;
  // One row is not metered, so that `fields` can still get at the rest of a row that is too large.
  const rows = await context.session.select(layout.projection, rest);
  const [entity] = graph.add(type, rows.slice(0, 1), layout);
  // A collation that ignores case finds a row under ids that are not its own.
  if (entity?.id !== id) return undefined;
  const included = await graph.complete([entity], 1);
  if (entity.isWithheld) return undefined;
  return foundOf(entity, included);
}

export function foundOf(entity: Entity, included: readonly Entity[] = []) {
  return { kind: 'resource', entity, included, state: stateOf(entity) } as const;
}

async function readResources(
  context: ReadContext,
  source: Source,
  query: Query,
  condition?: Sql,
): Promise<Found & { kind: 'resources' }> {
  const graph = new Graph(context, query);
  // Rows of several types are first listed, and then read type by type.
  const listed = isMixed(source.type) ? memberProjection(context, source) : undefined;
  const { projection } = listed ?? graph.layout(source.type);
  const listing = { source, condition, projection, filter: query.filter, sort: query.sort };
  const { rows, position } = await readPage(context, listing, query.page, graph.allowance);
  const entities = listed
    ? await graph.fetch(rows.map(listed.memberOf))
    : graph.add(source.type, rows);
  const included = await graph.complete(entities, entities.length);
  return {
    kind: 'resources',
    entities: entities.filter((it) => !it.isWithheld),
    included,
    position,
    summary: wantsSummary(query)
      ? await summarise(context, listing, query, graph.allowance)
      : undefined,
  };
}

async function readRelated(
  context: ReadContext,
  target: OnRelationship,
  query: Query,
): Promise<Found> {
  const { type, id, relationship } = target;
  const members = membersOf(context, relationship);
  const condition = belongTo(context, members, keyOf(type, id));
  if (relationship.toMany) {
    const found = await readResources(context, members, query, condition);
    await checkOwner(context, target, found.entities.length);
    return found;
  }
  if (isMixed(members.type)) {
    const [member] = await readToOne(context, relationship, keyOf(type, id));
    await checkOwner(context, target, member ? 1 : 0);
    const found = member && (await findAs(context, unscopedRowsOf(member.type), member.id, query));
    return found ?? { kind: 'resource', entity: undefined, included: [] };
  }
  const graph = new Graph(context, query);
  const layout = graph.taggedLayout(members.type);
  const rows = await context.session.select(
    layout.projection,
    firstMember(context, members, condition),
  );
  await checkOwner(context, target, rows.length);
  const entities = graph.add(members.type, rows, layout);
  const included = await graph.complete(entities, 1);
  const entity = entities.find(({ isWithheld }) => !isWithheld);
  return { kind: 'resource', entity, included, state: entity && stateOf(entity) };
}

async function readLinkage(
  context: ReadContext,
  target: OnRelationship,
  query: Query,
): Promise<Found> {
  const { type, id, relationship } = target;
  const { filter, sort, page } = query;
  const key = keyOf(type, id);
  const graph = new Graph(context, query);
  let members: Member[];
  let whole: Member[] | undefined;
  let position: Position | undefined;
  let summary: Summary | undefined;
  if (relationship.toMany) {
    const source = membersOf(context, relationship);
    const { projection, memberOf } = memberProjection(context, source);
    const listing = { source, condition: belongTo(context, source, key), projection, filter, sort };
    const found = await readPage(context, listing, page, graph.allowance);
    [members, position] = [found.rows.map(memberOf), found.position];
    if (wantsSummary(query)) summary = await summarise(context, listing, query, graph.allowance);
    const isWhole = page.implicit && !position.hasMore && !filter && sort.length === 0;
    whole = isWhole ? members : undefined;
  } else {
    members = whole = await readToOne(context, relationship, key);
  }
  await checkOwner(context, target, members.length);
  const own = whole
    ? linkageState(relationship, id, whole)
    : await readLinkageState(context, relationship, key);
  const state = { own, linkages: [] };

  let included: Entity[] = [];
  const [path] = query.include ?? [];
  if (path) {
    included = await graph.complete(await graph.fetch(members), 0, path);
  }
  return {
    kind: 'linkage',
    relationship,
    owner: target,
    members,
    included,
    position,
    summary,
    state,
  };
}

/** Members prove that their owner exists, but only an integer id is sure to match exactly. */
async function checkOwner(context: ReadContext, { type, id }: OnRelationship, memberCount: number) {
  if (memberCount > 0 && !type.base && type.key.every(({ kind }) => kind === 'integer')) return;
  const source = rowsOf(context, type);
  const projection = new Projection(context.dialect);
  projection.addAll(type.key, source.key);
  const hasKey = isAmong(context.dialect, source.key, type.key, [keyOf(type, id)]);
  const rows = await context.session.select(projection, sql`from ${source.from} where ${hasKey}`);
  if (!rows.some((row) => formatId(row) === id)) throw notFound(type, id);
}
