import { groupBy, unique } from '../../collections.js';
import type { Table } from '../../dialects/catalog.js';
import { timestampOf } from '../../schema/timestamps.js';
import { nounOf, singular, words } from '../names.js';

/** A word that is its own singular, as `chassis` is, may not be known for one in `virtualchassis`. */
const spellingOf = (parts: readonly string[]) => nounOf(parts).replace(/s$/, '');

/** Finds the tables that a few words stand for, with the prefixes that frameworks put before them. */
export class TableNames {
  readonly #words: Map<Table, readonly string[]>;
  readonly #byName: Map<string, Table[]>;
  /** By what follows each of their words. */
  readonly #byEnding: Map<string, { table: Table; start: number }[]>;
  /** Whether tables are named as Django does it, by an application's label and a model. */
  readonly #areLabelled: boolean;

  constructor(tables: readonly Table[]) {
    this.#words = new Map(tables.map((table) => [table, words(table.name)]));
    this.#byName = groupBy(tables, (table) => spellingOf(this.wordsOf(table)));
    const endings = tables
      .filter((table) => !looksLikeJoin(table))
      .flatMap((table) =>
        this.wordsOf(table)
          .map((_, start) => ({ table, start }))
          .slice(1),
      );
    this.#byEnding = groupBy(endings, ({ table, start }) =>
      spellingOf(this.wordsOf(table).slice(start)),
    );
    const models = tables.filter((table) => !looksLikeJoin(table));
    this.#areLabelled =
      this.#byName.has('djangocontenttype') ||
      models.filter(isLabelled).length > (models.length * 2) / 3;
  }

  wordsOf(table: Table): readonly string[] {
    return this.#words.get(table)!;
  }

  /** What `stem` means in a column of `child`: the tables of the nearest reading that has any. */
  near(child: Table, stem: readonly string[], except?: Table): Table[] {
    const name = spellingOf(stem);
    const after = (prefix: string) =>
      this.#byName
        .get(prefix + name)
        ?.filter((it) => it !== except && !(prefix && looksLikeJoin(it))) ?? [];
    const parts = this.wordsOf(child);
    const prefixed = prefixesOf(parts).map((prefix) =>
      unique([...after(prefix.join('')), ...after(nounOf(prefix))]),
    );
    // Django runs a model's words together, so any of its letters may end a word.
    const letters = this.#areLabelled ? prefixesOf(parts.join('').split('')) : [];
    const lettered = letters.map((prefix) => after(prefix.join('')));
    // `team_users` has a `user_id`, so it links to the users and is no kind of them.
    const isKind = (table: Table) => table !== child && !hasColumn(table, `${nounOf(stem)}id`);
    const [whole = [], ...partial] = prefixed.map((tables) => tables.filter(isKind));
    const readings = [whole, [...after(''), ...firstFilled(partial)], ...prefixed, ...lettered];
    return inSchemaOf(child, firstFilled(readings));
  }

  /** The same, or else the models of that name in any Django application. */
  anywhere(child: Table, stem: readonly string[], except?: Table): Table[] {
    const near = this.near(child, stem, except);
    if (near.length > 0 || !this.#areLabelled) return near;
    return this.endingIn(child, stem, 1).filter((table) => table !== except);
  }

  /** The tables whose names have these words last, after at most `skipped` others. */
  endingIn(child: Table, stem: readonly string[], skipped = Infinity): Table[] {
    const endings = this.#byEnding.get(spellingOf(stem)) ?? [];
    return inSchemaOf(
      child,
      endings.filter(({ start }) => start <= skipped).map(({ table }) => table),
    );
  }

  /** Whether the words name this table, with or without its prefix. */
  isOwn(table: Table, stem: readonly string[]): boolean {
    const own = this.wordsOf(table);
    return own.some((_, at) => spellingOf(own.slice(at)) === spellingOf(stem));
  }
}

const firstFilled = (lists: readonly Table[][]) => lists.find(({ length }) => length > 0) ?? [];

/** Whether it has a column besides its key whose name, in lower case and without underscores, is this. */
export function hasColumn({ columns, primaryKey }: Table, flatName: string): boolean {
  return columns.some(
    ({ name }) => name.replaceAll('_', '').toLowerCase() === flatName && primaryKey.join() !== name,
  );
}

/** From all of the parts down to the first. */
function prefixesOf(parts: readonly string[]): string[][] {
  return parts.map((_, dropped) => parts.slice(0, parts.length - dropped));
}

/** `post_tags` ends like the table to which its own `tag_id` refers. */
function looksLikeJoin({ columns }: Table): boolean {
  if (columns.length > 5) return false;
  const others = columns.filter((it) => it.name.toLowerCase() !== 'id' && !timestampOf(it));
  return others.length === 2 && others.every(({ name }) => /id$/i.test(name));
}

/** As in `blog_post`. */
function isLabelled({ name }: Table): boolean {
  const model = /^[a-z\d_]+_([a-z\d]+)$/.exec(name)?.[1];
  return model !== undefined && singular(model) === model;
}

function inSchemaOf(child: Table, tables: Table[]): Table[] {
  const own = tables.filter(({ homeSchema }) => homeSchema === child.homeSchema);
  return own.length > 0 ? own : tables;
}
