import type { Association, Column, End, Relationship, ResourceType } from './types.js';

export function otherEnd({ ends }: Association, end: End): End {
  return ends[0] === end ? ends[1] : ends[0];
}

export function isChildEnd(association: Association, end: End): boolean {
  return association.kind === 'foreignKey' && association.ends[0] === end;
}

/** Whether the link is stored in the owner's own row. */
export function holdsKey({ association, near }: Relationship): boolean {
  return isChildEnd(association, near);
}

/** The associations that are stored in the type's own rows. */
export function foreignKeysOf(type: ResourceType): Association[] {
  return type.ends
    .filter(({ association, end }) => isChildEnd(association, end))
    .map(({ association }) => association);
}

/** The type's foreign keys and positions. */
export function linkColumnsOf(type: ResourceType): Column[] {
  return foreignKeysOf(type).flatMap(({ ends: [, { linkColumns, position }] }) =>
    position ? [...linkColumns, position] : linkColumns,
  );
}
