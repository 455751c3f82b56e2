import type { Knex } from 'knex';
import type { Model } from 'objection';
import { byDialect } from '../../support/index.js';

// A database in memory. Nothing in this folder imports the code under test.

export type Kind = 'text' | 'number' | 'boolean' | 'time';

export interface Cell {
  /** As a client would write it. */
  text: string;
  /** Equal for equal values, and greater for greater ones. */
  rank: number;
}

export interface Item {
  type: string;
  id: string;
  key: number[];
  cells: Record<string, Cell | undefined>;
  members: Record<string, Item[]>;
}

export interface Type {
  items: Item[];
  attributes: Record<string, Kind>;
  relationships: Record<string, { type: string; toMany: boolean }>;
}

export type World = Record<string, Type>;

export interface Description {
  model: typeof Model;
  /** By column. The member's name starts in lower case. */
  attributes: Record<string, Kind>;
  isVisible?: (row: any) => boolean;
}

export async function loadWorld(knex: Knex, descriptions: Record<string, Description>) {
  const world: World = {};
  const rows = new Map<Item, any>();
  for (const [type, { model, attributes, isVisible }] of Object.entries(descriptions)) {
    const key = [model.idColumn].flat() as string[];
    const columns = Object.entries(attributes);
    const stored = await knex(model.tableName).select(
      '*',
      ...key.map((column, at) => rankOf(knex, column, `key${at}`)),
      ...columns.flatMap(([column], at) => [
        rankOf(knex, column, `rank${at}`),
        knex.raw(`cast(?? as ${TEXT}) as text${at}`, [column]),
      ]),
    );
    const items = stored.filter(isVisible ?? (() => true)).map((row) => {
      const cells = columns.map(([column, kind], at) => [
        memberName(column),
        cellOf(kind, row[`text${at}`], Number(row[`rank${at}`])),
      ]);
      const item: Item = {
        type,
        id: key.map((column) => row[column]).join('_'),
        key: key.map((_, at) => Number(row[`key${at}`])),
        cells: Object.fromEntries(cells),
        members: {},
      };
      rows.set(item, row);
      return item;
    });
    const kinds = columns.map(([column, kind]) => [memberName(column), kind]);
    world[type] = { items, attributes: Object.fromEntries(kinds), relationships: {} };
  }

  for (const [owner, { model }] of Object.entries(descriptions)) {
    for (const [name, relation] of Object.entries<any>(model.getRelations())) {
      const type = Object.keys(descriptions).find(
        (it) => descriptions[it].model === relation.relatedModelClass,
      )!;
      world[owner].relationships[name] = { type, toMany: !relation.isOneToOne() };
      const targets = index(world[type].items, (it) => valueIn(rows.get(it), relation.relatedProp));
      const joinRows = relation.joinTable ? await knex(relation.joinTable) : [];
      const joins = index(joinRows, (row) => valueIn(row, relation.joinTableOwnerProp));
      for (const item of world[owner].items) {
        const own = valueIn(rows.get(item), relation.ownerProp);
        const wanted = relation.joinTable
          ? (joins.get(own) ?? []).map((row) => valueIn(row, relation.joinTableRelatedProp))
          : [own];
        item.members[name] = [...new Set(wanted)].flatMap((value) => targets.get(value) ?? []);
      }
    }
  }
  return world;
}

const TEXT = byDialect({ sqlite: 'text', postgres: 'text', mysql: 'char' });

/** The order of text is the column's collation, so that much has to come from the database. */
function rankOf(knex: Knex, column: string, alias: string) {
  return knex.raw(`dense_rank() over (order by ??) as ${alias}`, [column]);
}

function cellOf(kind: Kind, text: string | null, rank: number): Cell | undefined {
  if (text === null) return undefined;
  if (kind === 'text') return { text, rank };
  if (kind === 'number') return { text, rank: Number(text) };
  if (kind === 'boolean') {
    const isTrue = text === '1' || text === 'true';
    return { text: String(isTrue), rank: Number(isTrue) };
  }
  const time = new Date(`${text.replace(' ', 'T').replace(/Z$/, '')}Z`);
  return { text: time.toISOString(), rank: time.getTime() };
}

const memberName = (column: string) => column[0].toLowerCase() + column.slice(1);

function valueIn(row: any, { cols }: { cols: string[] }) {
  return cols.some((column) => row[column] === null)
    ? undefined
    : cols.map((column) => row[column]).join('_');
}

function index<T>(items: T[], keyOf: (item: T) => string | undefined) {
  const groups = new Map<string | undefined, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (key === undefined) continue;
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(item);
  }
  return groups;
}
