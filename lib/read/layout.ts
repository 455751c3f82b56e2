import { LRUCache } from 'lru-cache';
import type { Viewer } from '../access/viewer.js';
import { Memo, remember, unique } from '../collections.js';
import { isStored } from '../schema/derived.js';
import { servedJoinOf } from '../schema/ends.js';
import { isKeyPart } from '../schema/key-parts.js';
import { isSliced } from '../schema/slices.js';
import type { Attribute, Column, Field, Relationship, ResourceType } from '../schema/types.js';
import { isMixed, rootOf } from '../schema/variants.js';
import { qualify, type Sql } from '../sql/fragments.js';
import { Projection } from '../sql/projection.js';
import type { SqlContext } from './context.js';
import { valueIn } from './derived.js';
import { identify, type MemberPlaces } from './identities.js';
import { toOneOf } from './order.js';
import { isOwnKey, leadsSomewhere, ownerColumns, unscopedRowsOf } from './sources.js';

/** Which fields of a type one response shows, and what it has to load for them. */
export interface Shape {
  readonly attributes: readonly Attribute[];
  readonly relationships: readonly Relationship[];
  /** What is loaded but perhaps not shown: for an entity tag, or to follow an include. */
  readonly loadedAttributes: readonly Attribute[];
  readonly loadedToOnes: readonly Relationship[];
  /** Those that an entity tag covers. The id stands for the parts of the key. */
  readonly taggedAttributes: readonly Attribute[];
  readonly needsModel: boolean;
  readonly columns: readonly Column[];
  /** Those, on the alias of depth 0. */
  readonly projection: Projection;
  /** The derived attributes, which come next. Their SQL may differ from one request to another. */
  readonly derived: readonly Column[];
  /** A column's place in a row, by its index. */
  readonly places: readonly (number | undefined)[];
  readonly keyAt: readonly number[];
  /** By the scopes of the callers who share them. */
  readonly layouts: LRUCache<string, Layout>;
}

/** Where a to-one's member and its join attributes stand in a row. */
export interface ToOnePlaces extends MemberPlaces {
  /** Whether the member exists, if the key alone does not say. */
  readonly existsAt?: number;
}

/** A shape, with its derived attributes and the linkage of its to-ones as this caller may see them. */
export interface Layout {
  readonly type: ResourceType;
  readonly shape: Shape;
  readonly projection: Projection;
  readonly toOnes: ReadonlyMap<Relationship, ToOnePlaces>;
  readonly memo: Memo;
}

/** `all` is for an entity tag, and `links` for a type from which includes may lead on. */
export type Load = 'shown' | 'links' | 'all';

const shapesByFields = () => new LRUCache<string, Shape>({ max: 100 });

export function layoutOf(
  context: SqlContext,
  type: ResourceType,
  fieldset: ReadonlySet<Field> | undefined,
  load: Load,
): Layout {
  const { viewer } = context;
  let key = '';
  if (fieldset || viewer.hasFieldRules) {
    key = load;
    for (const field of type.fields.values()) {
      key += viewer.canRead(field) ? (fieldset?.has(field) === false ? 'r' : 's') : '-';
    }
  }
  const shapes = type.memo.of(shapesByFields);
  const shape = remember(shapes, key, () => newShape(context, type, fieldset, load));
  const scopes = scopesKey(viewer, shape);
  if (scopes === undefined) return forCaller(context, type, shape);
  return remember(shape.layouts, scopes, () => forCaller(context, type, shape));
}

const scopeNumbers = new WeakMap<Sql, number>();
let scopesNumbered = 0;

/** Callers whose rules gave the very same conditions share a layout. Undefined if none can. */
function scopesKey(viewer: Viewer, { loadedToOnes, derived }: Shape): string | undefined {
  if (derived.length > 0) return undefined;
  let key = '';
  for (const relationship of loadedToOnes) {
    const { target, association } = relationship;
    const isCompiledAnew =
      isSliced(relationship) ||
      relationship.far.unclear !== undefined ||
      isMixed(rootOf(target)) ||
      target.traits.narrowsReads ||
      (association.kind === 'joinTable' && association.table.traits.narrowsReads);
    if (isCompiledAnew) return undefined;
    const through = servedJoinOf(relationship);
    for (const type of through ? [target, through] : [target]) {
      const scope = viewer.scope(type, type === target ? 'all' : 'own');
      key += scope ? `${remember(scopeNumbers, scope, () => ++scopesNumbered)},` : ',';
    }
  }
  return key;
}

function newShape(
  { viewer, dialect }: SqlContext,
  type: ResourceType,
  fieldset: ReadonlySet<Field> | undefined,
  load: Load,
): Shape {
  const isShown = (field: Field) => fieldset?.has(field) ?? true;
  const readableAttributes = type.attributes.filter((field) => viewer.canRead(field));
  const readableRelationships = type.relationships.filter((field) => viewer.canRead(field));
  const loadedAttributes = readableAttributes.filter(
    (field) => isShown(field) || (load === 'all' && isStored(field)),
  );
  const loaded = readableRelationships.filter((field) => isShown(field) || load !== 'shown');
  const needsModel =
    type.traits.shapesRecords ||
    type.options.meta !== undefined ||
    loadedAttributes.some(({ column }) => !column);
  const wanted = loadedAttributes.flatMap(({ column }) => column ?? []);
  const derived = wanted.filter(({ derive }) => derive);
  const columns = unique([
    ...type.key,
    ...(needsModel ? type.readableColumns : wanted.filter(({ derive }) => !derive)),
    ...loaded.flatMap(ownerColumns),
  ]);

  const projection = new Projection(dialect);
  const places: number[] = [];
  const placed = projection.addAll(columns, qualify(unscopedRowsOf(type).alias, columns));
  for (const [at, column] of columns.entries()) places[column.index] = placed[at]!;
  for (const [at, column] of derived.entries()) places[column.index] = columns.length + at;
  return {
    attributes: readableAttributes.filter(isShown),
    relationships: readableRelationships.filter(isShown),
    loadedAttributes,
    loadedToOnes: loaded.filter(({ toMany }) => !toMany),
    taggedAttributes: loadedAttributes.filter((it) => isStored(it) && !isKeyPart(type, it.column)),
    needsModel,
    columns,
    projection,
    derived,
    places,
    keyAt: placed.slice(0, type.key.length),
    layouts: new LRUCache({ max: 100 }),
  };
}

function forCaller(context: SqlContext, type: ResourceType, shape: Shape): Layout {
  const projection = shape.projection.extend();
  for (const column of shape.derived)
    projection.add(column, valueIn(context, unscopedRowsOf(type), column));
  const placesOf = (relationship: Relationship): ToOnePlaces => {
    if (isOwnKey(context, relationship)) {
      const keyAt = ownerColumns(relationship).map(({ index }) => shape.places[index]!);
      const exists = leadsSomewhere(context, relationship, unscopedRowsOf(type));
      return {
        type: relationship.target,
        keyAt,
        metaAt: [],
        existsAt: exists && projection.addTest(exists),
      };
    }
    const { members, tail } = toOneOf(context, unscopedRowsOf(type), relationship);
    return {
      ...identify(context, members, (as, value) => projection.addSubquery(as, value, tail)),
      metaAt: relationship.joinAttributes.map(({ column }, at) =>
        projection.addSubquery(column, members.joinAttributes[at]!, tail),
      ),
    };
  };
  const toOnes = new Map(shape.loadedToOnes.map((it) => [it, placesOf(it)]));
  return { type, shape, projection, toOnes, memo: new Memo() };
}
