import { isDeepStrictEqual } from 'node:util';
import type { Problem } from '../../errors.js';
import { isChildEnd, otherEnd } from '../../schema/ends.js';
import type { WriteContext } from '../context.js';
import type { RowLink } from '../load/row-link.js';
import type { StoredLinkage } from '../load/stored-linkage.js';
import type { StoredRow } from '../load/stored-row.js';
import { readJoinAttributes } from './join-attributes.js';
import type { PlannedLink, Step } from './plan.js';

/** The links that a linkage asks for, each member once. */
export function wantedLinks(context: WriteContext, linkage: StoredLinkage) {
  const { relationship, mode, owner: near, members } = linkage.asked;
  const problems: Problem[] = [];
  const links = new Map<StoredRow, PlannedLink>();
  for (const { row: far, pointer, identifier } of members) {
    const properties =
      identifier && mode !== 'remove'
        ? readJoinAttributes(context, relationship, identifier, problems)
        : undefined;
    if (!links.has(far)) links.set(far, { near, far, pointer, properties, rank: identifier?.rank });
  }
  return { linkage, links, problems };
}

/** Works out which links a linkage really adds, removes and moves. */
export function planStep(
  linkage: StoredLinkage,
  wanted: ReadonlyMap<StoredRow, PlannedLink>,
  /** Whether the whole of a polymorphic list is out of order, though this part of it may not be. */
  isReordered = false,
): Step {
  const { asked, current } = linkage;
  const { mode, pointer } = asked;
  const { near, toMany } = asked.relationship;
  const links = [...wanted.values()];
  const kept = links.filter((link) => current.has(link.far));
  if (mode === 'remove') return stepOf(asked, { added: [], removed: kept, edited: [] });

  const added = links.filter((link) => !current.has(link.far));
  const edited = links.flatMap((link) => editOf(link, current.get(link.far)) ?? []);
  const displaced = linkage.rivals.map((link) => ({
    ...link,
    pointer: wanted.get(link.far)?.pointer,
    displaced: true,
  }));
  // What the caller cannot see stays, unless the new link needs its place.
  const inTheWay = near.single && !toMany && added.length > 0 ? linkage.unseen : [];
  const leaving = [...(mode === 'replace' ? current.values() : []), ...inTheWay]
    .filter((link) => !wanted.has(link.far))
    .map((link) => ({ ...link, pointer, displaced: displaced.length > 0 && !toMany }));

  const ordered = near.position && mode === 'replace' ? links : [];
  const order = asStored(ordered, current);
  const isInOrder = !isReordered && areInOrder(order, current);
  const removed = [...leaving, ...displaced];
  return stepOf(asked, { added, removed, edited, kept, order: isInOrder ? undefined : order });
}

type Changes = Pick<Step, 'added' | 'removed' | 'edited' | 'kept' | 'order'>;

/** The members are spelt out, because adding to a spread takes V8 longer than all the rest of planning. */
function stepOf(
  { relationship, pointer, isPreset }: Pick<Step, 'relationship' | 'pointer' | 'isPreset'>,
  { added, removed, edited, kept, order }: Changes,
  isParentRoute = false,
): Step {
  const { association } = relationship;
  const near = isParentRoute ? relationship.far : relationship.near;
  const far = otherEnd(association, near);
  const keyKind = isChildEnd(association, near) ? 'ownKey' : 'children';
  const kind = association.kind === 'joinTable' ? 'join' : keyKind;
  return {
    kind,
    association,
    near,
    far,
    relationship,
    pointer,
    isPreset,
    isParentRoute,
    added,
    removed,
    edited,
    kept,
    order,
    repeated: undefined,
  } as Step;
}

/** The link with only those join attributes that differ from the stored ones, if any do. */
function editOf(link: PlannedLink, stored: RowLink | undefined): PlannedLink | undefined {
  const before = stored?.properties;
  if (!before || !link.properties) return undefined;
  const changes = Object.entries(link.properties).filter(
    ([name, value]) => !isDeepStrictEqual(before[name], value),
  );
  if (changes.length === 0) return undefined;
  return {
    ...link,
    properties: Object.fromEntries(changes),
    before,
    isRepeated: stored.isRepeated,
  };
}

function asStored(links: readonly PlannedLink[], current: StoredLinkage['current']): PlannedLink[] {
  return links.map((link) => {
    const stored = current.get(link.far);
    return stored && link.rank !== undefined ? { ...stored, rank: link.rank } : (stored ?? link);
  });
}

function areInOrder(links: readonly RowLink[], current: StoredLinkage['current']): boolean {
  return links.every((link, at) => follows(link, links[at - 1], current));
}

/** Whether the replacement of a polymorphic list, of which these are the parts, changes its order. */
export function reorders(parts: readonly ReturnType<typeof wantedLinks>[]): boolean {
  const ordered = parts.filter(
    ({ linkage: { asked } }) => asked.mode === 'replace' && asked.relationship.near.position,
  );
  const current = new Map(ordered.flatMap(({ linkage }) => [...linkage.current]));
  return !areInOrder(
    asStored(inRequestOrder(ordered.flatMap(({ links }) => [...links.values()])), current),
    current,
  );
}

export function inRequestOrder(links: readonly PlannedLink[]): PlannedLink[] {
  return links.toSorted((left, right) => (left.rank ?? 0) - (right.rank ?? 0));
}

/** Whether a link will come after `previous` without being moved. New links are appended. */
function follows(
  link: RowLink,
  previous: RowLink | undefined,
  current: StoredLinkage['current'],
): boolean {
  if (!previous) return true;
  if (!current.has(previous.far)) return !current.has(link.far);
  if (previous.position == null) return false;
  return !current.has(link.far) || (link.position ?? -Infinity) > previous.position;
}

export function flip(link: PlannedLink): PlannedLink {
  return { ...link, near: link.far, far: link.near };
}

/** A step of the parent's relationship, seen from the new resource, as its own steps are. */
export function fromChildSide(step: Step): Step {
  const [added, removed] = [step.added.map(flip), step.removed.map(flip)];
  return stepOf(step, { added, removed, edited: [] }, true);
}
