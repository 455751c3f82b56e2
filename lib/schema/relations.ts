import type { Knex } from 'knex';
import type { ApiOptions } from '../options.js';
import { declaredBy, type Relation, relationNamesOf, relationOf } from '../orm/models.js';
import { hasPlainKeys, keySideOf } from '../orm/relations.js';
import { AssociationRegistry } from './association-registry.js';
import { joinRowsAction } from './delete-actions.js';
import { Discriminators } from './discriminators.js';
import { endsOf, otherEnd } from './ends.js';
import { fieldBase } from './fields.js';
import { isReadable } from './grants.js';
import { spell } from './naming.js';
import type { Report } from './report.js';
import { readFilter, readSlice } from './slices.js';
import { cannotBeLinks, constraintOn, sameColumns, type TableMapper } from './tables.js';
import type {
  Column,
  Draft,
  End,
  EndPlace,
  MappedTable,
  Relationship,
  ResourceType,
} from './types.js';
import { rootOf } from './variants.js';

export interface Surroundings {
  readonly knex: Knex;
  readonly tables: TableMapper;
  readonly report: Report;
  readonly options: ApiOptions;
  readonly associations: AssociationRegistry;
  readonly discriminators: Discriminators;
}

const SUPPORTED = 'BelongsToOne, HasOne, HasMany, ManyToMany and HasOneThrough';

/** Turns the models' relations into relationships. */
export class RelationReader {
  constructor(private readonly around: Surroundings) {}

  /** Every relationship of the type, hidden ones included, but for those that it has from its base. */
  read(owner: ResourceType): Relationship[] {
    const { report } = this.around;
    const { model, options, base } = owner;
    const inherited = base ? relationNamesOf(base.model) : [];
    return relationNamesOf(model)
      .filter((name) => !inherited.includes(name))
      .flatMap((name) => {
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

  #tryToRead(owner: ResourceType, name: string): Relationship | undefined {
    const where = `${owner.model.name}.${name}`;
    try {
      return this.#read(owner, relationOf(owner.model, name), where);
    } catch (error) {
      return this.around.report.mistake(where, (error as Error).message);
    }
  }

  #read(owner: ResourceType, relation: Relation, where: string): Relationship | undefined {
    const { tables, report, options: api, associations, discriminators } = this.around;
    const target = associations.typeOf(relation.relatedModelClass);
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
      if (join)
        this.#noteForeignJoin({ type: rootOf(owner), columns: ownerColumns }, join, relation);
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
      ? associations.ofJoin(
          join.table,
          this.#place(join.table, ours, join.near, relation),
          this.#place(join.table, theirs, join.far, relation),
        )
      : this.#keyAssociation(ours, theirs, relation);
    const extras = relation.joinTableExtras.flatMap(({ joinTableCol, aliasProp }) => {
      const columns = tables.find(association.table, [joinTableCol], where) ?? [];
      return columns
        .filter(isReadable)
        .map((column) => ({ name: spell(aliasProp, api.naming), column }));
    });
    const { preparesRelated, preparesJoinRows } = declaredBy(owner.model, relation.name);
    const covered = discriminators.covered(
      relation,
      endsOf(association).map((end) => end.discriminator),
    );
    return addRelationship(owner, relation.name, api, {
      target,
      ...readSlice(relation, { target, covered }, where, this.around),
      toMany: !relation.isOneToOne(),
      association,
      near,
      relation,
      preparesRelated,
      preparesJoinRows,
      joinAttributes: extras,
    });
  }

  #join(owner: ResourceType, relation: Relation, where: string) {
    const { tables, associations } = this.around;
    const table = associations.joinTable(relation.joinTableModelClass, where, {
      joins: [owner.model, relation.relatedModelClass],
      isNamed: declaredBy(owner.model, relation.name).hasJoinModel,
    });
    const near = table && tables.find(table, relation.joinTableOwnerProp.cols, where);
    const far = table && tables.find(table, relation.joinTableRelatedProp.cols, where);
    return near && far && { table, near, far };
  }

  /** The join rows of a relation whose other model is not served still go with their resource. */
  #noteForeignJoin(
    side: Side,
    { table, near, far }: { table: MappedTable; near: Column[]; far: Column[] },
    relation: Relation,
  ): void {
    const { associations, discriminators, knex } = this.around;
    const place = this.#place(table, side, near, relation);
    associations.noteJoin(table, [place]);
    const constraint = constraintOn(table, near, side.type);
    const discriminator = place.discriminator ?? discriminators.ofJoinRows(table, near, relation);
    const isNarrowed = relation.joinTableModify
      ? !place.discriminator
      : !discriminator &&
        !constraint &&
        readFilter(relation, table, knex).columns.some((it) => ![...near, ...far].includes(it));
    if (
      isNarrowed ||
      associations.typesOn(table.model).length > 0 ||
      cannotBeLinks(table, [...near, ...far])
    )
      return;
    const deleteAction = joinRowsAction(table, { type: side.type, constraint });
    const type: Draft<ResourceType> = side.type;
    type.foreignJoins = [
      ...type.foreignJoins,
      { table, columns: side.columns, linkColumns: near, discriminator, constraint, deleteAction },
    ];
  }

  #keyAssociation(ours: Side, theirs: Side, relation: Relation) {
    // Objection also reads a HasOne that was declared where a BelongsToOne was meant.
    const pointsAtTheirKey =
      relation.isOneToOne() &&
      sameColumns(theirs.columns, theirs.type.key) &&
      !sameColumns(ours.columns, ours.type.key);
    const holdsKey = keySideOf(relation) === 'owner' || pointsAtTheirKey;
    const [child, parent] = holdsKey ? [ours, theirs] : [theirs, ours];
    const association = this.around.associations.ofKey(
      child.type,
      this.#place(child.type, parent, child.columns, relation),
    );
    return [association, holdsKey ? association.child : association.parent] as const;
  }

  #place(
    table: MappedTable,
    side: Side,
    linkColumns: readonly Column[],
    relation: Relation,
  ): EndPlace {
    const discriminator = this.around.discriminators.of(
      table,
      linkColumns,
      side.type.model,
      relation,
    );
    return { linkColumns, discriminator, ...side };
  }
}

type Side = Pick<EndPlace, 'type' | 'columns'>;

type Parts = Pick<
  Relationship,
  | 'target'
  | 'toMany'
  | 'association'
  | 'near'
  | 'relation'
  | 'slice'
  | 'order'
  | 'preparesRelated'
  | 'preparesJoinRows'
  | 'joinAttributes'
>;

/** Makes a relationship with its owner's options, and lists it at its end of the association. */
export function addRelationship(
  owner: ResourceType,
  property: string,
  api: ApiOptions,
  parts: Parts,
): Draft<Relationship> {
  const options = owner.options.relationships?.[property];
  const relationship: Relationship = {
    kind: 'relationship',
    ...fieldBase(owner, property, api.naming),
    ...parts,
    owner,
    far: otherEnd(parts.association, parts.near),
    alwaysLinked: (options?.linkage ?? api.linkage) === 'always',
    includable: owner.options.includable?.includes(property) ?? true,
    options: { ...options },
    // These depend on the other relationships of the association, and are settled with it.
    required: false,
    peers: [],
    allow: new Set(),
    relationshipUrlOnly: options?.relationshipUrlOnly ?? api.relationshipUrlOnly ?? false,
  };
  (parts.near as Draft<End>).relationships = [...parts.near.relationships, relationship];
  return relationship;
}
