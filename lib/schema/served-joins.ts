import { unique } from '../collections.js';
import { relationshipsOn } from './ends.js';
import { joinsAmong, type ServedJoin } from './join-recognition.js';
import { isSliced } from './slices.js';
import { sameColumns } from './tables.js';
import type { Column, Draft, EndPlace, Relationship, ResourceType } from './types.js';

// A join table that is also served as a resource is one more view of the same links.

export function settleServedJoins(
  types: readonly Draft<ResourceType>[],
  joins: readonly ServedJoin[],
): void {
  for (const { type, ends, association } of joinsAmong(types, joins)) {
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
