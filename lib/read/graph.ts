import { groupBy, remember, unique } from '../collections.js';
import { failure } from '../errors.js';
import type { Include, Query } from '../request/query/types.js';
import type { Relationship, ResourceType } from '../schema/types.js';
import { isA, isMixed } from '../schema/variants.js';
import { isAmong } from '../sql/conditions.js';
import { join, sql } from '../sql/fragments.js';
import type { Row } from '../sql/projection.js';
import { formatId } from '../values/ids.js';
import type { Key } from '../values/types.js';
import { Allowance } from './allowance.js';
import type { ReadContext } from './context.js';
import { Entity, type LoadedLinkage } from './entity.js';
import { NO_MEMBERS, readGroups, readTotals } from './groups.js';
import { hydrate } from './hydrate.js';
import type { Member } from './identities.js';
import { type Layout, layoutOf } from './layout.js';
import { ownerColumns, rowsOf } from './sources.js';

/** An identifier is about a tenth the size of a resource. */
const IDENTIFIERS_PER_RESOURCE = 10;

/** What is wanted beyond some resources. */
type Onward = Pick<Include, 'children' | 'counted'>;

/** The resources of one response, each once, with the linkage between them. */
export class Graph {
  readonly allowance: Allowance;
  readonly #layouts = new Map<ResourceType, Layout>();
  readonly #entities = new Map<ResourceType, Map<string, Entity>>();
  /** In the order in which they were found, so primary data comes first. */
  readonly #all: Entity[] = [];
  #identifiers = 0;

  constructor(
    private readonly context: ReadContext,
    private readonly query: Pick<Query, 'fields' | 'include' | 'counted'>,
  ) {
    this.allowance = context.allowance ?? new Allowance(context.viewer.schema.limits.responseBytes);
  }

  layout(type: ResourceType): Layout {
    const { fields, include } = this.query;
    const load = include ? 'links' : 'shown';
    return remember(this.#layouts, type, () =>
      layoutOf(this.context, type, fields.get(type), load),
    );
  }

  /** For the one resource of which an entity tag is needed. */
  taggedLayout(type: ResourceType): Layout {
    return layoutOf(this.context, type, this.query.fields.get(type), 'all');
  }

  add(type: ResourceType, rows: readonly Row[], layout = this.layout(type)): Entity[] {
    const known = this.#known(type);
    return rows.map((row) => {
      const entity = new Entity(layout, row);
      const twin = known.get(entity.id);
      if (twin) return twin;
      known.set(entity.id, entity);
      this.#all.push(entity);
      return entity;
    });
  }

  /** Adds what the query's paths lead to, and returns every entity after the first `primaryCount`. */
  async complete(
    start: readonly Entity[],
    primaryCount: number,
    { children, counted }: Onward = {
      children: this.query.include ?? [],
      counted: this.query.counted,
    },
  ) {
    for (const relationship of counted) await this.#count(relationship, start);
    for (const include of children) await this.#follow(include, start);
    for (const known of this.#entities.values()) {
      if (known.size === 0) continue;
      const { shape } = known.values().next().value!.layout;
      for (const relationship of shape.relationships) {
        if (relationship.toMany && relationship.alwaysLinked) await this.#link(relationship, known);
      }
      if (!shape.needsModel) continue;
      for (const alike of groupBy(known.values(), (it) => it.layout.shape).values()) {
        await hydrate(this.context, alike);
      }
    }
    return this.#all.slice(primaryCount).filter((entity) => !entity.isWithheld);
  }

  #known(type: ResourceType): Map<string, Entity> {
    return this.#entities.get(type) ?? remember(this.#entities, type, () => new Map());
  }

  async #follow(include: Include, reached: readonly Entity[]): Promise<void> {
    const { relationship, children, counted } = include;
    const { toMany, association, owner, target } = relationship;
    const parents = reached.filter(({ layout }) => isA(layout.type, owner));
    if (parents.length === 0) return;
    const comesWithLink = toMany && association.kind === 'foreignKey' && !isMixed(target);
    const members = toMany
      ? await this.#readToMany(include, parents, comesWithLink)
      : parents.map((parent) => parent.toOne(relationship)).filter((it) => it !== undefined);
    if (comesWithLink && children.length + counted.length === 0) return;
    const found = await this.fetch(members);

    for (const parent of toMany ? [] : parents) {
      const member = parent.toOne(relationship);
      if (!member || this.#known(member.type).has(member.id)) continue;
      (parent.linkage ??= new Map()).set(relationship, { members: [] });
    }
    for (const each of counted) await this.#count(each, found);
    for (const child of children) await this.#follow(child, found);
  }

  async #count(relationship: Relationship, reached: readonly Entity[]): Promise<void> {
    const owners = reached.filter(
      ({ layout, totals }) =>
        layout.shape.relationships.includes(relationship) && !totals?.has(relationship),
    );
    if (owners.length === 0) return;
    const keys = owners.map((owner) => owner.valuesOf(ownerColumns(relationship)));
    const isSet = (key: Key) => !key.includes(null);
    const totals = await readTotals(this.context, relationship, keys.filter(isSet));
    for (const [at, key] of keys.entries())
      (owners[at]!.totals ??= new Map()).set(
        relationship,
        (isSet(key) && totals.get(formatId(key))) || 0,
      );
  }

  /** The entities of these members, loading those that are not here yet in a statement for each type. */
  async fetch(members: readonly Member[]): Promise<Entity[]> {
    const { dialect, session, viewer } = this.context;
    const missing = new Map<ResourceType, Map<string, Key>>();
    for (const { type, id, key } of members) {
      if (!this.#known(type).has(id)) remember(missing, type, () => new Map()).set(id, key);
    }
    for (const [type, keys] of missing) {
      if (this.#all.length + keys.size > viewer.schema.limits.resources) throw this.#tooLarge();
      const source = rowsOf(this.context, type);
      const isWanted = isAmong(dialect, source.key, type.key, [...keys.values()]);
      const rest = sql`from ${source.from} where ${isWanted} order by ${join(source.key)}`;
      this.add(type, await this.allowance.select(session, this.layout(type).projection, rest));
    }
    return unique(members.map(({ type, id }) => this.#known(type).get(id))).filter(
      (it) => it !== undefined,
    );
  }

  /** A child is listed once, so it comes with its link. Across a join table it would repeat. */
  async #readToMany(
    include: Omit<Include, keyof Onward>,
    parents: readonly Entity[],
    withResources: boolean,
  ): Promise<Member[]> {
    const { relationship, filter, size, sort } = include;
    const { target } = relationship;
    const { resources } = this.context.viewer.schema.limits;
    const room = withResources
      ? Math.max(resources - this.#all.length, 0) + this.#known(target).size
      : resources * IDENTIFIERS_PER_RESOURCE - this.#identifiers;
    const columns = ownerColumns(relationship);
    const keys = parents.map((parent) => parent.valuesOf(columns));
    const owners = keys.filter((key) => !key.includes(null));
    const layout = withResources ? this.layout(target) : undefined;
    const skipsTotal =
      include.skipsTotal && !isCounted(relationship, this.query.counted, this.query.include);
    const { rows, groups } = await readGroups(
      this.context,
      { relationship, filter, sort, size, skipsTotal },
      owners,
      {
        layout,
        maxRows: room + 1,
        allowance: this.allowance,
      },
    );
    if (rows.length > room) throw this.#tooLarge();
    if (withResources) this.add(target, rows);
    else this.#identifiers += rows.length;

    for (const [index, parent] of parents.entries()) {
      const key = keys[index]!;
      const { members, total, hasMore } =
        (!key.includes(null) && groups.get(formatId(key))) || NO_MEMBERS;
      const linkage: LoadedLinkage =
        filter || size !== undefined
          ? { members, part: { include, total: skipsTotal ? undefined : total, hasMore } }
          : { members, isCanonical: sort.length === 0 };
      const earlier = (parent.linkage ??= new Map()).get(relationship) as LoadedLinkage | undefined;
      parent.linkage.set(relationship, earlier ? merged(earlier, linkage) : linkage);
    }
    // Several times quicker than flatMap.
    const all: Member[] = [];
    for (const { members } of groups.values()) for (const member of members) all.push(member);
    return all;
  }

  async #link(relationship: Relationship, known: ReadonlyMap<string, Entity>): Promise<void> {
    const parents = [...known.values()].filter(({ linkage }) => !linkage?.has(relationship));
    const whole = { relationship, filter: undefined, sort: [], size: undefined, parameters: [] };
    if (parents.length > 0) await this.#readToMany(whole, parents, false);
  }

  #tooLarge() {
    const { resources } = this.context.viewer.schema.limits;
    return failure(
      'response-too-large',
      `The response would hold more than ${resources} resources, or ${resources * IDENTIFIERS_PER_RESOURCE} identifiers. Ask for a smaller page[size], include fewer paths, limit a path with page[path][size], or leave relationships out with fields[type].`,
      { parameter: this.query.include ? 'include' : 'fields' },
    );
  }
}

/** Whether `withCount` asks for the relationship's total anywhere. */
function isCounted(
  relationship: Relationship,
  counted: readonly Relationship[],
  paths: readonly Include[] = [],
): boolean {
  return (
    counted.includes(relationship) ||
    paths.some((it) => isCounted(relationship, it.counted, it.children))
  );
}

/** Two paths can reach one relationship, whose linkage must then name all that either included. */
function merged(earlier: LoadedLinkage, later: LoadedLinkage): LoadedLinkage {
  if (!earlier.part) return earlier;
  if (!later.part) return later;
  const members = new Map(
    [...earlier.members, ...later.members].map((it) => [`${it.type.name}/${it.id}`, it]),
  );
  return { ...earlier, members: [...members.values()] };
}
