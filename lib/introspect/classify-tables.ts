import { groupBy } from '../collections.js';
import type { Table } from '../dialects/catalog.js';
import type { Fills } from './infer/fills.js';
import { asJoin, dataOf, givenJoin, type Join } from './joins.js';
import { foreignKeysOf, type TableLink } from './links.js';
import { qualifiedName } from './tables.js';

/** What identifies a table's rows, or else only the reason why nothing does. */
export interface Identity {
  readonly key?: readonly string[];
  readonly reason: string;
}

/** What a table becomes: a resource if it has a key here, a join, both, or nothing. */
export interface Part extends Identity {
  readonly join?: Join;
}

export interface Classification {
  readonly parts: ReadonlyMap<Table, Part>;
  /** Those that resources hold. */
  readonly links: readonly TableLink[];
  readonly joins: readonly Join[];
}

export interface Evidence {
  /** Every table, selected or not. */
  readonly catalog: readonly Table[];
  /** Of the tables to classify. */
  readonly identities: ReadonlyMap<Table, Identity>;
  readonly links: readonly TableLink[];
  readonly fills?: ReadonlyMap<Table, Fills>;
  readonly resourceTables?: ReadonlySet<Table>;
  readonly joinTables?: ReadonlySet<Table>;
  /** What the catalog alone makes of them. Further links add to that. */
  readonly declared?: Classification;
}

export function classifyTables(evidence: Evidence): Classification {
  const { catalog, identities, links, fills, resourceTables, joinTables, declared } = evidence;
  const linksFrom = groupBy(links, ({ child }) => child);
  const referenced = new Set(
    [
      ...catalog.flatMap(({ foreignKeys }) => foreignKeys.map(({ table }) => table)),
      ...links.flatMap(({ targets }) => targets.map(({ parent }) => parent)),
    ].map(qualifiedName),
  );

  /** A string says why a table with two links is no join. */
  function joinOf(table: Table): Join | string | undefined {
    const own = linksFrom.get(table) ?? [];
    if (joinTables?.has(table)) return givenJoin(table, own);
    if (resourceTables?.has(table)) return 'it was named as a resource';
    const known = declared?.parts.get(table)?.join;
    if (known) return known;
    const [first, second, third] = own;
    if (!first || !second || third || table.isView) return undefined;
    if (own.filter(({ origin }) => origin === 'declared').length < foreignKeysOf(table).length)
      return 'it also refers to a table that is not served';
    if (referenced.has(qualifiedName(table))) return 'other rows refer to it';
    return asJoin(table, [first, second], Object.keys(fills?.get(table)?.onInsert ?? {}));
  }

  /** Why a join is a resource too, if it is. */
  function needOfResource(join: Join): string | undefined {
    const { table } = join;
    if (resourceTables?.has(table)) return 'it was named as a resource';
    if (referenced.has(qualifiedName(table))) return 'other rows refer to it';
    if (joinTables?.has(table)) return undefined;
    const data = dataOf(join).map(({ name }) => name);
    if (data.length > 0) return `it holds data of its own (${data.join(', ')})`;
    const wasResource =
      declared?.parts.get(table)?.join === undefined &&
      join.links.every(({ origin }) => origin === 'declared');
    return wasResource ? 'it is a resource without inference' : undefined;
  }

  function partOf(table: Table, { key, reason }: Identity): Part {
    if (!key && resourceTables?.has(table))
      throw new Error(`${qualifiedName(table)} cannot be a resource: ${reason}. Give it a key.`);
    const join = joinOf(table);
    if (typeof join !== 'object')
      return { key, reason: key && join ? `it is no join table, since ${join}` : reason };

    const [one, other] = join.links.map(({ targets }) =>
      targets.map(({ parent }) => qualifiedName(parent)).join(' or '),
    );
    const joins = `it joins ${one} and ${other}${joinTables?.has(table) ? ', as it was told to' : ''}`;
    const need = declared && needOfResource(join);
    if (!need) return { join, reason: joins };
    return { join, key, reason: `${joins}, and ${need}${key ? '' : ', but it has no key'}` };
  }

  const parts = new Map(Array.from(identities, ([table, it]) => [table, partOf(table, it)]));
  return {
    parts,
    links: links.filter(({ child }) => parts.get(child)?.key),
    joins: [...parts.values()].flatMap(({ join }) => join ?? []),
  };
}

/** Every link that a relationship comes of. */
export function servedLinks({ links, joins }: Classification): Set<TableLink> {
  return new Set([...links, ...joins.flatMap((join) => join.links)]);
}
