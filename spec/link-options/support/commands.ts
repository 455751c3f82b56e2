import fc from 'fast-check';
import type { Client } from '../../support/client.js';
import { associations } from './agency.js';
import type { Association, Side } from './associations.js';
import { associations as mixed, tableOf } from './inventory.js';
import type { Linkage, Write } from './oracle.js';
import type { Row, World } from './world.js';

// Random writes. Rows are picked by number among those that exist when the write's turn comes.

/** For another or a longer search, set LINKAGE_TEST_SEED or LINKAGE_TEST_RUNS. */
export const search = {
  seed: Number(process.env.LINKAGE_TEST_SEED ?? 1),
  numRuns: Number(process.env.LINKAGE_TEST_RUNS ?? 10),
  unbiased: true,
};

/** This pick names a row that does not exist. */
const MISSING = 60;
const pick = fc.nat(MISSING);
const member = fc.record({ pick, role: fc.constantFrom(undefined, 'chair', 'clerk', null) });
const choice = fc.record({ relationship: pick, members: fc.array(member, { maxLength: 4 }) });
const weighted = <T>(weights: Record<string, number>) =>
  fc.constantFrom(...(Object.entries(weights).flatMap(([it, n]) => Array(n).fill(it)) as T[]));

/** No link leads from one part of the agency to the other, so a search keeps to one. */
export const parts = {
  'ordinary relationships': associations.filter((it) => !mixed.includes(it)),
  // Its one required key counts twice, or a short search might never leave it out.
  'polymorphic relationships and subtypes': [...mixed, ...mixed.filter((it) => it.required)],
};

export const commandOn = (part: Association[]) =>
  fc.record({
    action: weighted<string>({
      add: 4,
      remove: 2,
      replace: 5,
      shuffle: 2,
      update: 4,
      create: 3,
      createUnder: 2,
      delete: 2,
    }),
    association: fc.constantFrom(...part.map((it) => associations.indexOf(it))),
    side: fc.constantFrom(0, 1),
    subject: pick,
    members: fc.array(member, { maxLength: 4 }),
    /** More relationships for a resource document. */
    others: fc.array(choice, { maxLength: 2 }),
    namesInverse: fc.boolean(),
    namesRequired: fc.constantFrom(true, true, false),
    byHref: fc.boolean(),
    byBase: fc.boolean(),
  });

/** One plain request, or the operations of an atomic one. */
export const requestOn = (part: Association[]) =>
  fc.record({
    isAtomic: fc.boolean(),
    commands: fc.array(commandOn(part), { minLength: 1, maxLength: 3 }),
  });

type Command = ReturnType<typeof commandOn> extends fc.Arbitrary<infer T> ? T : never;
type Place = Pick<Linkage, 'association' | 'side'>;

export interface Routed extends Write {
  route: 'resource' | 'relationship' | 'related';
  byHref: boolean;
  /** Whether a subtype is addressed at the path of its base. */
  byBase: boolean;
}

const sideAt = ({ association, side }: Place): Side => associations[association]!.sides[side];
const inverseOf = (place: Place) => ({ ...place, side: 1 - place.side }) as Place;
const places = associations.flatMap((_, association) =>
  [0, 1].map((side) => ({ association, side }) as Place),
);
const isSame = (left: Place, right: Place) => sideAt(left) === sideAt(right);

/** `newName` is for the row that it may create. */
export function resolve(world: World, command: Command, newName: string): Routed {
  const { action, association, side, byHref, byBase } = command;
  const place = { association, side } as Place;
  const unstored = (at: Place, name: string): Row => {
    const { types } = sideAt(at);
    return { type: types[command.subject % types.length]!, name };
  };
  const rowOf = (at: Place, number: number): Row => {
    const rows = world.rows.filter((row) => sideAt(at).types.includes(row.type));
    return (number !== MISSING && rows[number % rows.length]) || unstored(at, 'missing');
  };
  const linkageOf = (at: Place, owner: Row, picks: Command['members']): Linkage => {
    const { hasRole } = associations[at.association]!;
    const members = picks.slice(0, sideAt(at).toMany ? undefined : 1).map(({ pick, role }) => ({
      ...rowOf(inverseOf(at), pick),
      role: hasRole ? role : undefined,
    }));
    return { ...at, mode: 'replace', owner, members };
  };
  const { toMany } = sideAt(place);
  const subject = action === 'create' ? unstored(place, newName) : rowOf(place, command.subject);
  const linkage = linkageOf(place, subject, command.members);

  /** The relationships of a resource document: `first`, random others, and required ones. */
  const documentOf = (owner: Row, first: Linkage[], implied?: Place) => {
    const own = places.filter((it) => sideAt(it).types.includes(owner.type));
    const required = own.filter((it) => it.side === 1 && associations[it.association]!.required);
    const members = command.others[0]?.members ?? [];
    const linkages = [
      ...first,
      ...(command.namesInverse && own.some((it) => isSame(it, inverseOf(place)))
        ? [linkageOf(inverseOf(place), owner, members)]
        : []),
      ...command.others.map((it) =>
        linkageOf(own[it.relationship % own.length]!, owner, it.members),
      ),
      ...(owner.name === newName && command.namesRequired ? required : []).map((it) =>
        linkageOf(it, owner, [{ pick: command.subject, role: undefined }]),
      ),
    ].filter(
      (it, _, all) =>
        it === all.find((other) => isSame(it, other)) && !(implied && isSame(it, implied)),
    );
    // Only through a link to the resource itself can two sides disagree, which has its own spec.
    const isTwoSided = (it: Place) => linkages.some((other) => isSame(other, inverseOf(it)));
    return linkages.map((it) =>
      isTwoSided(it)
        ? { ...it, members: it.members.filter(({ name }) => name !== owner.name) }
        : it,
    );
  };

  const write = { ...subject, byHref, byBase, route: 'resource' } as const;
  if (action === 'delete') return { ...write, kind: 'delete', linkages: [] };
  if (action === 'create' || action === 'update') {
    return { ...write, kind: action, linkages: documentOf(subject, [linkage]) };
  }
  if (action === 'createUnder') {
    const child = unstored(inverseOf(place), newName);
    const mode = toMany ? 'add' : 'replace';
    const parent: Linkage = { ...linkage, mode, members: [child] };
    const linkages = [parent, ...documentOf(child, [], inverseOf(place))];
    return { ...write, ...child, kind: 'create', linkages, route: 'related' };
  }
  if (action === 'shuffle' && toMany) {
    const current = world.links[association]!.filter(({ names }) => names[side] === subject.name);
    const members = current
      .map(({ names }) => world.rows.find(({ name }) => name === names[1 - side])!)
      .reverse();
    members.splice(command.subject % 3, 0, ...linkage.members.slice(3));
    linkage.members = members;
  }
  if (toMany && (action === 'add' || action === 'remove')) linkage.mode = action;
  return { ...write, kind: 'update', linkages: [linkage], route: 'relationship' };
}

const methods = { add: 'POST', update: 'PATCH', remove: 'DELETE' };
const ops = { create: 'add', replace: 'update', delete: 'remove' };

/** The write as an atomic operation. A row that is not in `ids` goes by its name, as a lid. */
export function operationOf(write: Routed, ids: ReadonlyMap<string, string>) {
  const { kind, name, route, linkages, byBase } = write;
  const identify = ({ type, name }: Row) =>
    ids.has(name) || name === 'missing'
      ? { type, id: ids.get(name) ?? '999999' }
      : { type, lid: name };
  const dataOf = (linkage: Linkage) => {
    const identifiers = linkage.members.map(({ role, ...member }) => ({
      ...identify(member),
      meta: role === undefined ? undefined : { role },
    }));
    return sideAt(linkage).toMany ? identifiers : (identifiers[0] ?? null);
  };
  const first = linkages[0]!;
  const verb = route === 'relationship' ? first.mode : kind;
  const op = ops[verb] ?? verb;
  const ref = identify(route === 'related' ? first.owner : write);
  // A base has only the relationships that all its subtypes have.
  const isShared = route === 'resource' || sideAt(first).types.length > 1;
  const pathOf = ({ type }: { type: string }) => `/${byBase && isShared ? tableOf(type) : type}`;
  const path = `${pathOf(ref)}/${ref.id}`;
  if (route === 'relationship') {
    const relationship = sideAt(first).name;
    const href = `${path}/relationships/${relationship}`;
    return { op, ref: { ...ref, relationship }, href, data: dataOf(first) };
  }
  if (kind === 'delete') return { op, ref, href: path };

  // A URL cannot hold a lid, so the body then names the parent.
  const isUnderParent = route === 'related' && ref.id !== undefined;
  const listed = route === 'related' ? linkages.slice(1) : [...linkages];
  if (route === 'related' && !isUnderParent) {
    listed.push({ ...first, ...inverseOf(first), members: [first.owner] });
  }
  const data = {
    ...identify(write),
    attributes: { name },
    relationships: Object.fromEntries(listed.map((it) => [sideAt(it).name, { data: dataOf(it) }])),
  };
  if (kind === 'update') return { op, ref, href: path, data };
  return { op, href: isUnderParent ? `${path}/${sideAt(first).name}` : pathOf(write), data };
}

export function send(
  client: Client,
  writes: readonly Routed[],
  isAtomic: boolean,
  ids: ReadonlyMap<string, string>,
) {
  const operations = writes.map((write) => operationOf(write, ids));
  if (!isAtomic) {
    const { op, href, data } = operations[0]!;
    return client.request(methods[op], href, data === undefined ? undefined : { data });
  }
  return client.operations(
    operations.map(({ ref, href, ...rest }, index) =>
      !ref || (writes[index]!.byHref && ref.id) ? { ...rest, href } : { ...rest, ref },
    ),
  );
}
