import { associations } from './agency.js';
import { hasLoop, type Link, type Row, type World } from './world.js';

// What docs/relationships.md promises, as plainly as it can be put. It shares nothing with lib/.

export interface Linkage {
  /** An index into `associations`. */
  association: number;
  /** The side from which it is written. */
  side: 0 | 1;
  mode: 'add' | 'remove' | 'replace';
  owner: Row;
  members: (Row & { role?: string | null })[];
}

export interface Write {
  kind: 'create' | 'update' | 'delete';
  type: string;
  name: string;
  linkages: Linkage[];
}

/** The world after a write, or else the statuses with which the write may be refused. */
export function predict(before: World, write: Write): { world: World; refusals: number[] } {
  const world = structuredClone(before);
  const { kind, type, name, linkages } = write;
  if (kind === 'create') world.rows.push({ type, name });
  const named = linkages.flatMap(({ owner, mode, members }) => [
    owner.name,
    ...(mode === 'remove' ? [] : members.map((member) => member.name)),
  ]);
  const exists = (wanted: string) => world.rows.some((row) => row.name === wanted);
  if (![name, ...named].every(exists)) return { world: before, refusals: [404] };

  for (const linkage of linkages) relink(world, linkage);
  const refusals = linkages.every((linkage) => holds(world, linkage)) ? [] : [409];
  const orphans: string[] = [];
  for (const [index, { sides, owned, required, reassign, acyclic }] of associations.entries()) {
    if (acyclic && hasLoop(world.links[index]!)) refusals.push(409);
    for (const child of world.rows.filter((row) => sides[1].types.includes(row.type))) {
      const [was, is] = [before, world].map(
        ({ links }) => links[index]!.find(({ names }) => names[1] === child.name)?.names[0],
      );
      if (was && is && was !== is && (owned || reassign === false)) refusals.push(409);
      else if (!is && required && child.name === name && kind !== 'delete') refusals.push(422);
      else if (was && !is && owned) orphans.push(child.name);
      else if (!is && required) refusals.push(403);
    }
  }
  if (!destroy(world, kind === 'delete' ? [name] : orphans)) refusals.push(409);
  return { world: refusals.length > 0 ? before : world, refusals };
}

function relink(world: World, linkage: Linkage) {
  const { association, side, mode, members } = linkage;
  const owner = linkage.owner.name;
  const { sides, ordered } = associations[association]!;
  const far = 1 - side;
  let links = world.links[association]!;
  const isOwn = ({ names }: Link) => names[side] === owner;
  const isListed = ({ names }: Link) => members.some(({ name }) => name === names[far]);
  if (mode === 'remove') links = links.filter((link) => !(isOwn(link) && isListed(link)));
  if (mode === 'replace') links = links.filter((link) => !isOwn(link) || isListed(link));

  // Of two mentions of one member, the first counts.
  const distinct = members.filter((it) => it === members.find(({ name }) => name === it.name));
  for (const { name, role } of mode === 'remove' ? [] : distinct) {
    if (!sides[far]!.toMany) links = links.filter((it) => it.names[far] !== name || isOwn(it));
    const stored = links.find((it) => isOwn(it) && it.names[far] === name);
    const link = stored ?? { names: side === 0 ? [owner, name] : [name, owner] };
    if (role !== undefined) link.role = role;
    const goesLast = !stored || (ordered && side === 0 && mode === 'replace');
    if (goesLast) links = [...links.filter((it) => it !== link), link];
  }
  world.links[association] = links;
}

/** One linkage of a document may undo another, and then both cannot be had. */
function holds(world: World, { association, side, mode, owner, members }: Linkage) {
  const own = world.links[association]!.filter(({ names }) => names[side] === owner.name);
  const linked = new Set(own.map(({ names }) => names[1 - side]));
  const wanted = new Set(members.map(({ name }) => name));
  if (mode === 'remove') return true;
  return (
    [...wanted].every((it) => linked.has(it)) && (mode === 'add' || linked.size === wanted.size)
  );
}

/** Deletes the rows and all that dies with them. False if a dependent forbids it. */
function destroy(world: World, names: string[]): boolean {
  const dead = new Set(names);
  const childrenOf = (parent: string, holds: (association) => unknown) =>
    world.links
      .filter((_, index) => holds(associations[index]))
      .flat()
      .flatMap(({ names }) => (names[0] === parent ? names[1] : []));
  for (const parent of dead) {
    const dying = childrenOf(parent, ({ owned, onDelete }) => owned || onDelete === 'cascade');
    for (const child of dying) dead.add(child);
  }
  const dependents = [...dead].flatMap((it) => childrenOf(it, (a) => a.onDelete === 'restrict'));
  world.rows = world.rows.filter(({ name }) => !dead.has(name));
  world.links = world.links.map((links) =>
    links.filter((it) => !it.names.some((n) => dead.has(n))),
  );
  return dependents.every((name) => dead.has(name));
}
