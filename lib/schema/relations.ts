import type { Knex } from 'knex';
import { groupBy, remember } from '../collections.js';
import type { ApiOptions } from '../options.js';
import {
  declaredBy,
  declaredTableOf,
  relationNamesOf,
  relationOf,
  type Relation,
} from '../orm/models.js';
import { hasPlainKeys, keySideOf } from '../orm/relations.js';
import { joinRowsAction } from './delete-actions.js';
import { endsOf, otherEnd } from './ends.js';
import { fieldBase } from './fields.js';
import { isReadable } from './grants.js';
import { spell } from './naming.js';
import type { Report } from './report.js';
import type { ServedJoin } from './served-joins.js';
import { readSlice } from './slices.js';
import { cannotBeLinks, constraintOn, sameColumns, type TableMapper } from './tables.js';
import type {
  Association,
  Column,
  Draft,
  End,
  EndPlace,
  JoinAssociation,
  MappedTable,
  Relationship,
  ResourceType,
} from './types.js';

interface Surroundings {
  readonly knex: Knex;
  readonly tables: TableMapper;
  readonly report: Report;
  readonly options: ApiOptions;
}

const SUPPORTED = 'BelongsToOne, HasOne, HasMany, ManyToMany and HasOneThrough';

/** Turns the models' relations into relationships, grouped by where their links are stored. */
export class RelationReader {
  readonly associations = new Map<string, Draft<Association>>();
  /** Every relation across a join table that is served, whether or not its other model is. */
  readonly joins: ServedJoin[] = [];
  readonly #typesByTable: Map<string, ResourceType[]>;
  readonly #joinTables = new Map<string, Draft<MappedTable>>();

  constructor(
    types: readonly ResourceType[],
    private readonly around: Surroundings,
  ) {
    this.#typesByTable = groupBy(types, ({ model }) => declaredTableOf(model));
  }

  /** Every relationship of the type, hidden ones included. */
  read(owner: Draft<ResourceType>): Relationship[] {
    const { report } = this.around;
    const { model, options } = owner;
    return relationNamesOf(model).flatMap((name) => {
      const { result, mistakes } = report.apart(() => this.#tryToRead(owner, name));
      // A relation that nothing uses may long have outlived its columns.
      const isUsed = options.relationships?.[name] ?? options.fromContext?.[name];
      if (options.hidden?.includes(name) && !isUsed) return result ?? [];
      for (const [where, message] of mistakes) {
        const way = isUsed ? '' : ` To leave the relation out, list "${name}" under "hidden".`;
        report.mistake(where, message + way);
      }
      return result ?? [];
    });
  }

  #tryToRead(owner: Draft<ResourceType>, name: string): Relationship | undefined {
    const where = `${owner.model.name}.${name}`;
    try {
      return this.#read(owner, relationOf(owner.model, name), where);
    } catch (error) {
      return this.around.report.mistake(where, (error as Error).message);
    }
  }

  #read(owner: Draft<ResourceType>, relation: Relation, where: string): Relationship | undefined {
    const { tables, report, options: api } = this.around;
    const target = this.#targetOf(relation);
    const options = owner.options.relationships?.[relation.name];
    const keySide = keySideOf(relation);
    if (!keySide || !hasPlainKeys(relation)) {
      if (!target || owner.options.hidden?.includes(relation.name)) return undefined;
      return report.mistake(
        where,
        `a ${relation.constructor.name} on these keys cannot be served. Linkage serves ${SUPPORTED} on plain columns.`,
      );
    }
    const ownerColumns = tables.find(owner, relation.ownerProp.cols, where);
    const join = keySide === 'join' ? this.#join(owner, relation, where) : undefined;
    if (!ownerColumns || (keySide === 'join' && !join)) return undefined;
    if (!target) {
      if (options) report.mistake(where, `add ${relation.relatedModelClass.name} to "resources".`);
      if (join) {
        this.#noteJoin(join.table, [
          { type: owner, columns: ownerColumns, linkColumns: join.near },
        ]);
        const constraint = constraintOn(join.table, join.near, owner);
        const foreign = {
          table: join.table,
          columns: ownerColumns,
          linkColumns: join.near,
          constraint,
          deleteAction: joinRowsAction(join.table, { type: owner, constraint }),
        };
        const holdsOnlyLinks =
          !relation.joinTableModify &&
          !this.#typesByTable.has(declaredTableOf(join.table.model)) &&
          !cannotBeLinks(join.table, [...join.near, ...join.far]);
        if (holdsOnlyLinks) owner.foreignJoins = [...owner.foreignJoins, foreign];
      }
      return undefined;
    }
    const targetColumns = tables.find(target, relation.relatedProp.cols, where);
    if (!targetColumns) return undefined;
    const keys = [ownerColumns, targetColumns, join?.near ?? [], join?.far ?? []].flat();
    if (!keys.every(isReadable)) {
      report.warnings.push(`${where} is left out: the database role may not read its keys.`);
      return undefined;
    }

    const ours = { type: owner, columns: ownerColumns };
    const theirs = { type: target, columns: targetColumns };
    const [association, near] = join
      ? this.#joinAssociation(
          join.table,
          { ...ours, linkColumns: join.near },
          { ...theirs, linkColumns: join.far },
        )
      : this.#keyAssociation(ours, theirs, relation);
    const extras = relation.joinTableExtras.flatMap(({ joinTableCol, aliasProp }) => {
      const columns = tables.find(association.table, [joinTableCol], where) ?? [];
      return columns
        .filter(isReadable)
        .map((column) => ({ name: spell(aliasProp, api.naming), column }));
    });
    const { preparesRelated, preparesJoinRows } = declaredBy(owner.model, relation.name);
    const relationship: Relationship = {
      ...fieldBase(owner, relation.name, api.naming),
      ...readSlice(relation, target, where, this.around),
      kind: 'relationship',
      owner,
      target,
      toMany: !relation.isOneToOne(),
      association,
      near,
      far: otherEnd(association, near),
      relation,
      preparesRelated,
      preparesJoinRows,
      joinAttributes: extras,
      alwaysLinked: (options?.linkage ?? api.linkage) === 'always',
      includable: owner.options.includable?.includes(relation.name) ?? true,
      options: { ...options },
      // These depend on the other relationships of the association, and are settled with it.
      required: false,
      peers: [],
      allow: new Set(),
      relationshipUrlOnly: options?.relationshipUrlOnly ?? api.relationshipUrlOnly ?? false,
    };
    near.relationships = [...near.relationships, relationship];
    return relationship;
  }

  #targetOf({ relatedModelClass: model }: Relation): ResourceType | undefined {
    const candidates = this.#typesByTable.get(declaredTableOf(model)) ?? [];
    return (
      candidates.find((type) => type.model === model) ??
      candidates.find((type) => type.model.prototype instanceof model) ??
      (candidates.length === 1 ? candidates[0] : undefined)
    );
  }

  #join(owner: ResourceType, relation: Relation, where: string) {
    const { tables } = this.around;
    const mapped = tables.map(relation.joinTableModelClass, where, [
      owner.model,
      relation.relatedModelClass,
    ]);
    if (!mapped) return undefined;
    const table = this.#joinTables.get(mapped.quoted.text) ?? mapped;
    this.#joinTables.set(mapped.quoted.text, table);
    // A join model that one side names takes part in writes from both.
    if (declaredBy(owner.model, relation.name).hasJoinModel && table !== mapped) {
      Object.assign(table, { model: mapped.model, traits: mapped.traits });
      table.columns.forEach((column, at) => Object.assign(column, mapped.columns[at]));
    }
    const near = tables.find(table, relation.joinTableOwnerProp.cols, where);
    const far = tables.find(table, relation.joinTableRelatedProp.cols, where);
    return near && far && { table, near, far };
  }

  #keyAssociation(
    ours: Omit<EndPlace, 'linkColumns'>,
    theirs: Omit<EndPlace, 'linkColumns'>,
    relation: Relation,
  ) {
    // Objection also reads a HasOne that was declared where a BelongsToOne was meant.
    const pointsAtTheirKey =
      relation.isOneToOne() &&
      sameColumns(theirs.columns, theirs.type.key) &&
      !sameColumns(ours.columns, ours.type.key);
    const holdsKey = keySideOf(relation) === 'owner' || pointsAtTheirKey;
    const [child, parent] = holdsKey ? [ours, theirs] : [theirs, ours];
    const association = this.#association('foreignKey', child.type, {
      child: { type: child.type, columns: child.type.key, linkColumns: child.type.key },
      parent: { ...parent, linkColumns: child.columns },
    });
    return [
      association,
      (holdsKey ? association.child : association.parent) as Draft<End>,
    ] as const;
  }

  #joinAssociation(table: MappedTable, near: EndPlace, far: EndPlace) {
    const isLeft = signature(near) < signature(far);
    const [left, right] = isLeft ? [near, far] : [far, near];
    const association = this.#association('joinTable', table, { left, right });
    association.through = this.#typesByTable.get(declaredTableOf(table.model))?.[0];
    this.#noteJoin(table, [left, right], association);
    return [association, (isLeft ? association.left : association.right) as Draft<End>] as const;
  }

  #noteJoin(table: MappedTable, ends: EndPlace[], association?: JoinAssociation): void {
    for (const type of this.#typesByTable.get(declaredTableOf(table.model)) ?? []) {
      this.joins.push({ type, ends, association });
    }
  }

  /** The rest of its members are set when it is settled. */
  #association<Kind extends Association['kind']>(
    kind: Kind,
    table: MappedTable,
    places: Record<string, EndPlace>,
  ) {
    const key = [kind, table.quoted.text, ...Object.values(places).map(signature)].join('\n');
    return remember(this.associations, key, () => {
      const ends = Object.entries(places).map(([name, place]) => [name, newEnd(table, place)]);
      const association = { kind, table, ...Object.fromEntries(ends) } as Draft<Association>;
      for (const end of endsOf(association)) {
        (end.type as Draft<ResourceType>).ends = [...end.type.ends, { association, end }];
      }
      return association;
    }) as Draft<Extract<Association, { kind: Kind }>>;
  }
}

function signature({ type, columns, linkColumns }: EndPlace): string {
  const names = (list: readonly Column[]) => list.map(({ name }) => name);
  return JSON.stringify([type.name, names(columns), names(linkColumns)]);
}

function newEnd(table: MappedTable, place: EndPlace): End {
  const constraint = constraintOn(table, place.linkColumns, place.type);
  const undecided = { single: false, pinned: false, position: undefined, onDelete: undefined };
  const deleteActions = { hard: 'leave', soft: 'leave' } as const;
  return { ...place, ...undecided, constraint, deleteActions, relationships: [] };
}
