import { unique } from '../collections.js';
import { relationshipsOn } from './ends.js';
import { isSliced } from './slices.js';
import { areUnique, sameColumns } from './tables.js';
import type {
  Column,
  Draft,
  EndPlace,
  JoinAssociation,
  Relationship,
  ResourceType,
} from './types.js';

// A join table that is also served as a resource is one more view of the same links.

export interface ServedJoin {
  /** The type that serves the table. */
  readonly type: Draft<ResourceType>;
  readonly ends: readonly EndPlace[];
  /** Undefined where only one end is served. */
  readonly association: JoinAssociation | undefined;
}

export function settleServedJoins(
  types: readonly Draft<ResourceType>[],
  joins: readonly ServedJoin[],
): void {
  for (const { type, ends, association } of joins.filter(holdsLinks)) {
    if (association) type.servedJoins = unique([...type.servedJoins, association]);
    for (const end of ends) {
      const linkColumns = ownColumns(type, end.linkColumns);
      const [column] = ownColumns(type, end.discriminator ? [end.discriminator.column] : []);
      const discriminator = end.discriminator && column && { ...end.discriminator, column };
      for (const it of discriminator ? linkColumns : []) (it as Draft<Column>).isMixedKey = true;
      if (!joinedEndAt(type, end))
        type.joinedEnds = [
          ...type.joinedEnds,
          { type: end.type, columns: end.columns, linkColumns, discriminator },
        ];
    }
  }
  // A join table may join the rows of another, so this goes on until nothing is added.
  for (let fresh = true; fresh;) {
    const hidden = types.filter((type) => !type.isScoped && mayBeHidden(type));
    for (const type of hidden) type.isScoped = true;
    fresh = hidden.length > 0;
  }
}

/** An end of a join association, as the type that serves the table has it. */
export function joinedEndAt(type: ResourceType, end: EndPlace): EndPlace | undefined {
  const linkColumns = ownColumns(type, end.linkColumns);
  return type.joinedEnds.find(
    (it) =>
      it.type === end.type &&
      sameColumns(it.linkColumns, linkColumns) &&
      it.discriminator?.value === end.discriminator?.value,
  );
}

/** A relation may also pass through a table of records, as from a task by its milestone to a project. */
function holdsLinks({ type, ends }: ServedJoin): boolean {
  return ends.every(
    (end) =>
      end.type.catalog !== type.catalog &&
      (sameColumns(end.columns, end.type.key) || areUnique(end.type, end.columns)) &&
      !ownColumns(type, end.linkColumns).some(({ autoIncrement }) => autoIncrement),
  );
}

function mayBeHidden(type: ResourceType): boolean {
  return (
    type.joinedEnds.some((end) => end.type.isScoped) ||
    wholeRelationshipsOf(type).some(({ access }) => access?.read !== undefined)
  );
}

/** The relationships that show every row of a served join table as a link. */
export function wholeRelationshipsOf({ servedJoins }: ResourceType): Relationship[] {
  return servedJoins
    .flatMap(relationshipsOn)
    .filter((it) => !isSliced(it) && !it.owner.base && !it.target.base);
}

/** The join table's columns as the model that serves it maps them. */
export function ownColumns(type: ResourceType, columns: readonly Column[]): Column[] {
  return columns.flatMap(({ index }) => type.columns[index] ?? []);
}
