import type {
  Association,
  Column,
  End,
  EndPlace,
  ForeignKeyAssociation,
  Relationship,
  ResourceType,
} from './types.js';

export function endsOf(association: Association): [End, End] {
  return association.kind === 'foreignKey'
    ? [association.child, association.parent]
    : [association.left, association.right];
}

export function relationshipsOn(association: Association): Relationship[] {
  return endsOf(association).flatMap((end) => end.relationships);
}

export function otherEnd(association: Association, end: End): End {
  const [one, other] = endsOf(association);
  return one === end ? other : one;
}

export function isChildEnd(association: Association, end: End): boolean {
  return association.kind === 'foreignKey' && association.child === end;
}

/** Whether the link is stored in the owner's own row. */
export function holdsKey({ association, near }: Relationship): boolean {
  return isChildEnd(association, near);
}

/** Whether its owner cannot exist without the link. */
export function holdsRequiredKey({
  association,
  near,
}: Pick<Relationship, 'association' | 'near'>): boolean {
  return (
    association.kind === 'foreignKey' &&
    association.child === near &&
    association.clearable.length === 0
  );
}

export function mayDangle({ association }: Relationship): boolean {
  return association.kind === 'foreignKey' && association.mayDangle;
}

/** The resource type that serves the relationship's join table, if it has one and one does. */
export function servedJoinOf({
  association,
}: Pick<Relationship, 'association'>): ResourceType | undefined {
  return association.kind === 'joinTable' ? association.through : undefined;
}

/** The associations that are stored in the type's own rows. */
export function foreignKeysOf(type: ResourceType): ForeignKeyAssociation[] {
  return type.ends
    .filter(({ association, end }) => isChildEnd(association, end))
    .map(({ association }) => association as ForeignKeyAssociation);
}

/** The type's foreign keys and positions. */
export function linkColumnsOf(type: ResourceType): Column[] {
  return foreignKeysOf(type).flatMap(({ parent }) => [
    ...referringColumns(parent),
    ...(parent.position ? [parent.position] : []),
  ]);
}

/** The columns of the link table that say which row it refers to at this end, and of which type. */
export function referringColumns({ linkColumns, discriminator }: EndPlace): readonly Column[] {
  return discriminator ? [...linkColumns, discriminator.column] : linkColumns;
}

/** Whether it has a `link` or `unlink` rule that can say no. */
export function mayRefuseLinks({ options }: Relationship): boolean {
  return (options.link ?? true) !== true || (options.unlink ?? true) !== true;
}
