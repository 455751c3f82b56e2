import type { Viewer } from '../access/viewer.js';
import { isAmong } from '../dialects/conditions.js';
import { Projection } from '../dialects/projection.js';
import { type Sql, sql } from '../dialects/sql.js';
import { type ErrorSource, failure, quote } from '../errors.js';
import { badParameter } from '../request/query/parameters.js';
import type { Query } from '../request/query/types.js';
import type { Target } from '../request/target.js';
import type { Key, Relationship, ResourceType } from '../schema/types.js';
import { formatId, parseId } from '../values/ids.js';
import type { Entity, Member } from './entity.js';
import { Graph } from './graph.js';
import { belongTo, memberProjection, readLinkageState, readToOne } from './members.js';
import { checkOpaqueValues } from './opaque-values.js';
import { firstMember } from './order.js';
import { type Position, readPage } from './page.js';
import { type Reading, typesToList, typesToShow } from './reading.js';
import { membersOf, rowsOf, type Source } from './sources.js';
import { linkageState, type State, stateOf } from './tags.js';

/** What a read found, ready to be rendered. */
export type Found = {
  readonly included: readonly Entity[];
  readonly state?: State;
  readonly position?: Position;
} & (
  | { readonly kind: 'resource'; readonly entity: Entity | undefined }
  | { readonly kind: 'resources'; readonly entities: readonly Entity[] }
  | {
      readonly kind: 'linkage';
      readonly relationship: Relationship;
      readonly ownerId: string;
      readonly members: readonly Member[];
    }
);

type ResourceQuery = Pick<Query, 'fields' | 'include' | 'opaqueValues'>;

export const PLAIN: ResourceQuery = { fields: new Map(), include: undefined, opaqueValues: [] };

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
  return [type, ...typesToList(relationship, viewer), ...shown];
}

/** Whether the answer takes several statements, which must then see the same data. */
export function needsSnapshot(target: Target, { include, page, filter, sort }: Query): boolean {
  if (include?.length || (page.kind === 'cursor' && target.kind !== 'resource')) return true;
  // Past the end there is no row for the total to ride on.
  if (page.kind !== 'cursor' && page.offset > 0 && page.total) return true;
  if (target.kind === 'relationship') return !page.implicit || Boolean(filter) || sort.length > 0;
  const shown = target.kind === 'related' ? target.relationship.target : target.type;
  return shown.relationships.some((it) => it.toMany && it.alwaysLinked);
}

export function read(reading: Reading, target: Target, query: Query): Promise<Found> {
  return readTarget(reading, target, query).catch((error: Error) => {
    throw (reading.dialect.isUnencodable?.(error) && unencodable(target, query)) || error;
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

async function readTarget(reading: Reading, target: Target, query: Query): Promise<Found> {
  if (target.kind === 'resource') {
    return readResource(reading, rowsOf(reading, target.type), target.id, query);
  }
  await checkOpaqueValues(reading, query.opaqueValues);
  switch (target.kind) {
    case 'collection':
      return readResources(reading, rowsOf(reading, target.type), query);
    case 'related':
      return readRelated(reading, target, query);
    case 'relationship':
      return readLinkage(reading, target, query);
  }
}

export async function readResource(
  reading: Reading,
  source: Source,
  id: string,
  query: ResourceQuery,
): Promise<Found & { entity: Entity; state: State }> {
  await checkOpaqueValues(reading, query.opaqueValues);
  const { type } = source;
  const graph = new Graph(reading, query, type);
  const hasKey = isAmong(reading.dialect, source.key, type.key, [keyOf(type, id)]);
  const rest = sql`from ${source.from} where ${hasKey}`;
  const rows = await reading.session.select(graph.layout(type).projection, rest);
  const [entity] = graph.add(type, rows.slice(0, 1));
  // A collation that ignores case finds a row under ids that are not its own.
  if (entity?.id !== id) throw notFound(type, id);
  const included = await graph.complete([entity], query.include ?? [], 1);
  if (entity.isWithheld) throw notFound(type, id);
  return { kind: 'resource', entity, included, state: stateOf(entity) };
}

async function readResources(
  reading: Reading,
  source: Source,
  query: Query,
  condition?: Sql,
): Promise<Found & { kind: 'resources' }> {
  const graph = new Graph(reading, query);
  const { projection } = graph.layout(source.type);
  const listing = { source, condition, projection, filter: query.filter, sort: query.sort };
  const { rows, position } = await readPage(reading, listing, query.page);
  const entities = graph.add(source.type, rows);
  const included = await graph.complete(entities, query.include ?? [], entities.length);
  return {
    kind: 'resources',
    entities: entities.filter((it) => !it.isWithheld),
    included,
    position,
  };
}

async function readRelated(reading: Reading, target: OnRelationship, query: Query): Promise<Found> {
  const { type, id, relationship } = target;
  const members = membersOf(reading, relationship);
  const condition = belongTo(reading, members, keyOf(type, id));
  if (relationship.toMany) {
    const found = await readResources(reading, members, query, condition);
    await checkOwner(reading, target, found.entities.length);
    return found;
  }
  const graph = new Graph(reading, query, members.type);
  const { projection } = graph.layout(members.type);
  const rows = await reading.session.select(projection, firstMember(reading, members, condition));
  await checkOwner(reading, target, rows.length);
  const entities = graph.add(members.type, rows);
  const included = await graph.complete(entities, query.include ?? [], 1);
  const entity = entities.find(({ isWithheld }) => !isWithheld);
  return { kind: 'resource', entity, included, state: entity && stateOf(entity) };
}

async function readLinkage(reading: Reading, target: OnRelationship, query: Query): Promise<Found> {
  const { type, id, relationship } = target;
  const { filter, sort, page } = query;
  const key = keyOf(type, id);
  let members: Member[];
  let whole: Member[] | undefined;
  let position: Position | undefined;
  if (relationship.toMany) {
    const source = membersOf(reading, relationship);
    const { projection, memberOf } = memberProjection(reading, source);
    const listing = { source, condition: belongTo(reading, source, key), projection, filter, sort };
    const found = await readPage(reading, listing, page);
    [members, position] = [found.rows.map(memberOf), found.position];
    const isWhole = page.implicit && !position.hasMore && !filter && sort.length === 0;
    whole = isWhole ? members : undefined;
  } else {
    members = whole = await readToOne(reading, relationship, key);
  }
  await checkOwner(reading, target, members.length);
  const own = whole
    ? linkageState(relationship, id, whole)
    : await readLinkageState(reading, relationship, key);
  const state = { own, linkages: [] };

  let included: Entity[] = [];
  const [path] = query.include ?? [];
  if (path) {
    const graph = new Graph(reading, query);
    included = await graph.complete(
      await graph.fetch(relationship.target, members),
      path.children,
      0,
    );
  }
  return { kind: 'linkage', relationship, ownerId: id, members, included, position, state };
}

/** Members prove that their owner exists, but only an integer id is sure to match exactly. */
async function checkOwner(reading: Reading, { type, id }: OnRelationship, memberCount: number) {
  if (memberCount > 0 && type.key.every(({ kind }) => kind === 'integer')) return;
  const source = rowsOf(reading, type);
  const projection = new Projection(reading.dialect);
  projection.addAll(type.key, source.key);
  const hasKey = isAmong(reading.dialect, source.key, type.key, [keyOf(type, id)]);
  const rows = await reading.session.select(projection, sql`from ${source.from} where ${hasKey}`);
  if (!rows.some((row) => formatId(row) === id)) throw notFound(type, id);
}
