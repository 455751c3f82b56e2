import type { Database } from '../../support/database.js';
import { associations, tables } from './agency.js';
import type { Association, Side } from './associations.js';
import { tableOf } from './inventory.js';

export interface Row {
  type: string;
  name: string;
}

export interface Link {
  /** The names of the rows at the association's two sides. */
  names: [string, string];
  role?: string | null;
}

/** All that the agency holds. `links` has a list for each of `associations`, in order of position. */
export interface World {
  rows: Row[];
  links: Link[][];
}

const selectRows = tables.map(
  (table) => `select ${table === 'assets' ? 'kind' : `'${table}'`} as type, id, name from ${table}`,
);
/** An id column may be text. */
const selectSide = ({ types, column, typeColumn }: Side, as: string) =>
  `${typeColumn ?? `'${tableOf(types[0]!)}'`} as ${as}_table, cast(${column} as decimal) as ${as}`;
const selectLinks = associations.map(
  ({ table, sides: [first, second], ordered, hasRole }, index) =>
    `select ${index} as association, ${selectSide(first, 'a')}, ${selectSide(second, 'b')},
     ${ordered ? 'position' : 0} as place, ${hasRole ? 'role' : "''"} as role
     from ${table} where ${first.column} is not null`,
);

/** Reads the database with plain SQL. A key that refers to no row has the name `missing`. */
export async function readWorld(db: Database): Promise<World & { ids: Map<string, string> }> {
  const rows = await db.sql(`${selectRows.join(' union all ')} order by type, id`);
  const stored = await db.sql(`${selectLinks.join(' union all ')} order by place, a, b`);
  const nameOf = (table: string, id: number) =>
    rows.find((row) => tableOf(row.type) === table && row.id === Number(id))?.name ?? 'missing';
  const links = associations.map((_, index) =>
    stored
      .filter(({ association }) => association === index)
      .map(({ a_table, a, b_table, b, role }): Link => ({
        names: [nameOf(a_table, a), nameOf(b_table, b)],
        role,
      })),
  );
  return { rows, links, ids: new Map(rows.map(({ name, id }) => [name, String(id)])) };
}

/** The world as lines of text, equal for two worlds that clients cannot tell apart. */
export function describeWorld({ rows, links }: World): string[] {
  const lines = associations.flatMap(({ sides, ordered }, index) =>
    links[index]!.map(({ names: [first, second], role }, at, all) => {
      const place = all.slice(0, at).filter(({ names }) => names[0] === first).length;
      return `${first}.${sides[0].name}${ordered ? `[${place}]` : ''} ${second}${role ? ` as ${role}` : ''}`;
    }),
  );
  return [...rows.map(({ name }) => name), ...lines].sort();
}

export function hasLoop(links: readonly Link[]): boolean {
  const isInner = ({ names }: Link) => links.some((other) => other.names[1] === names[0]);
  const inner = links.filter(isInner);
  return inner.length > 0 && (inner.length === links.length || hasLoop(inner));
}

/** The promises that a world breaks, whatever writes led to it. */
export function brokenPromises({ links }: World): string[] {
  return associations.flatMap((association, index) =>
    faultsOf(association, links[index]!).map((fault) => `${association.sides[0].name} ${fault}`),
  );
}

function faultsOf({ sides, acyclic }: Association, links: readonly Link[]): string[] {
  const repeats = (keyOf: (link: Link) => string) => new Set(links.map(keyOf)).size < links.length;
  const faults = {
    'has a dangling key': links.some(({ names }) => names.includes('missing')),
    'has a link twice': repeats(({ names }) => names.join()),
    'has a loop': acyclic && hasLoop(links),
    'has two links for a to-one': sides.some(
      ({ toMany }, at) => !toMany && repeats(({ names }) => names[at]!),
    ),
  };
  return Object.keys(faults).filter((fault) => faults[fault]);
}
