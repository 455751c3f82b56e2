import fc from 'fast-check';
import type { Client } from '../../support/client.js';
import { associations, type Side } from './agency.js';
import type { Linkage, Write } from './oracle.js';
import type { World } from './world.js';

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

export const command = fc.record({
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
  association: fc.constantFrom(...associations.keys()),
  side: fc.constantFrom(0, 1),
  subject: pick,
  members: fc.array(member, { maxLength: 4 }),
  /** More relationships for a resource document. */
  others: fc.array(choice, { maxLength: 2 }),
  namesInverse: fc.boolean(),
  namesRequired: fc.constantFrom(true, true, false),
  byHref: fc.boolean(),
});

/** One plain request, or the operations of an atomic one. */
export const request = fc.record({
  isAtomic: fc.boolean(),
  commands: fc.array(command, { minLength: 1, maxLength: 3 }),
});

type Command = typeof command extends fc.Arbitrary<infer T> ? T : never;
type Place = Pick<Linkage, 'association' | 'side'>;

export interface Routed extends Write {
  route: 'resource' | 'relationship' | 'related';
  byHref: boolean;
}

const sideAt = ({ association, side }: Place): Side => associations[association]!.sides[side];
const inverseOf = (place: Place) => ({ ...place, side: 1 - place.side }) as Place;
const places = associations.flatMap((_, association) =>
  [0, 1].map((side) => ({ association, side }) as Place),
);
const isSame = (left: Place, right: Place) => sideAt(left) === sideAt(right);

/** `newName` is for the row that it may create. */
export function resolve(world: World, command: Command, newName: string): Routed {
  const { action, association, side, byHref } = command;
  const place = { association, side } as Place;
  const rowOf = (type: string, number: number) => {
    const rows = world.rows.filter((row) => row.type === type);
    return (number !== MISSING && rows[number % rows.length]?.name) || 'missing';
  };
  const linkageOf = (at: Place, owner: string, picks: Command['members']): Linkage => {
    const { hasRole } = associations[at.association]!;
    const members = picks.slice(0, sideAt(at).toMany ? undefined : 1).map(({ pick, role }) => ({
      name: rowOf(sideAt(inverseOf(at)).type, pick),
      role: hasRole ? role : undefined,
    }));
    return { ...at, mode: 'replace', owner, members };
  };
  const { type, toMany } = sideAt(place);
  const name = action === 'create' ? newName : rowOf(type, command.subject);
  const linkage = linkageOf(place, name, command.members);

  /** The relationships of a resource document: `first`, random others, and required ones. */
  const documentOf = (ofType: string, owner: string, first: Linkage[], implied?: Place) => {
    const own = places.filter((it) => sideAt(it).type === ofType);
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
      ...(owner === newName && command.namesRequired ? required : []).map((it) =>
        linkageOf(it, owner, [{ pick: command.subject, role: undefined }]),
      ),
    ].filter(
      (it, _, all) =>
        it === all.find((other) => isSame(it, other)) && !(implied && isSame(it, implied)),
    );
    // Only through a link to the resource itself can two sides disagree, which has its own spec.
    const isTwoSided = (it: Place) => linkages.some((other) => isSame(other, inverseOf(it)));
    return linkages.map((it) =>
      isTwoSided(it) ? { ...it, members: it.members.filter(({ name }) => name !== owner) } : it,
    );
  };

  const write = { type, name, byHref, route: 'resource' } as const;
  if (action === 'delete') return { ...write, kind: 'delete', linkages: [] };
  if (action === 'create' || action === 'update') {
    return { ...write, kind: action, linkages: documentOf(type, name, [linkage]) };
  }
  if (action === 'createUnder') {
    const child = sideAt(inverseOf(place)).type;
    const mode = toMany ? 'add' : 'replace';
    const parent: Linkage = { ...linkage, mode, members: [{ name: newName }] };
    const linkages = [parent, ...documentOf(child, newName, [], inverseOf(place))];
    return { kind: 'create', type: child, name: newName, linkages, byHref, route: 'related' };
  }
  if (action === 'shuffle' && toMany) {
    const current = world.links[association]!.filter(({ names }) => names[side] === name);
    const members = current.map(({ names }) => ({ name: names[1 - side]! })).reverse();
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
  const { kind, type, name, route, linkages } = write;
  const identify = (ofType: string, row: string) =>
    ids.has(row) || row === 'missing'
      ? { type: ofType, id: ids.get(row) ?? '999999' }
      : { type: ofType, lid: row };
  const dataOf = (linkage: Linkage) => {
    const identifiers = linkage.members.map(({ name, role }) => ({
      ...identify(sideAt(inverseOf(linkage)).type, name),
      meta: role === undefined ? undefined : { role },
    }));
    return sideAt(linkage).toMany ? identifiers : (identifiers[0] ?? null);
  };
  const first = linkages[0]!;
  const verb = route === 'relationship' ? first.mode : kind;
  const op = ops[verb] ?? verb;
  const ref =
    route === 'related' ? identify(sideAt(first).type, first.owner) : identify(type, name);
  const path = `/${ref.type}/${ref.id}`;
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
    listed.push({ ...first, ...inverseOf(first), members: [{ name: first.owner }] });
  }
  const data = {
    ...identify(type, name),
    attributes: { name },
    relationships: Object.fromEntries(listed.map((it) => [sideAt(it).name, { data: dataOf(it) }])),
  };
  if (kind === 'update') return { op, ref, href: path, data };
  return { op, href: isUnderParent ? `${path}/${sideAt(first).name}` : `/${type}`, data };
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
