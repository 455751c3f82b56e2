import type { Knex } from 'knex';
import { groupBy, remember, unique } from '../../../collections.js';
import { queryUnprocessed } from '../../../orm/connections.js';
import {
  fillPlaceholders,
  join,
  type Sql,
  sql,
  trusted,
  verbatim,
} from '../../../sql/fragments.js';
import type { CatalogColumn, Run, Table } from '../../catalog.js';
import { standard } from '../../standard.js';
import { foldCase, tokenize } from '../tokens.js';
import { ColumnStorage, type Facts } from './column-storage.js';
import { type Form, PLAIN_FORMS, type Stored } from './form.js';
import { recognize } from './recognize.js';

/** How many of a column's newest values decide its form. */
const SAMPLE = trusted('15');
/** How many of the newest rows are searched for them, once a column that showed none is needed. */
const DEPTH = trusted('10000');
/** A table's columns beyond these wait until they are needed, which keeps the statement legal. */
const COLUMNS_AT_ONCE = 100;

/** Django's and Rails's. Both write six digits of a second, or none for a whole one. */
const MICROSECOND_MARKS = ['django_migrations', 'ar_internal_metadata'];
/** Knex stamps these itself, whatever the application does. */
const UNTELLING_TABLE = /knex_migrations$/;

const HARMLESS_TOKEN =
  /^('.*'|[\d.]+|[-+*/(),|]|true|false|current_(date|time|timestamp)|date|time|datetime|julianday|unixepoch|strftime|cast|round|as|int|integer)$/is;

export interface Surveyed {
  readonly table: Table;
  readonly hasRowid: boolean;
  /** The SQL of the columns' defaults, in their order. */
  readonly defaults: readonly (string | null)[];
}

interface Place extends Surveyed {
  readonly storages: ColumnStorage[];
}

const quote = (name: string) => verbatim(standard.quote(name));

/** Gives the columns of times and booleans their `storage`, from one look at the newest rows. */
export async function withStorage(knex: Knex, tables: readonly Surveyed[]): Promise<Table[]> {
  const survey = new Survey(tables);
  await survey.look(knex);
  return survey.tables;
}

class Survey {
  readonly tables: Table[];
  readonly #places: Place[];
  readonly #hasMicroseconds: boolean;
  readonly #harmless = new Map<string, boolean>();
  readonly #defaults = new Map<string, Stored>();

  constructor(surveyed: readonly Surveyed[]) {
    this.#hasMicroseconds = surveyed.some(({ table }) => MICROSECOND_MARKS.includes(table.name));
    this.#places = surveyed.map((it) => ({ ...it, storages: [] }));
    this.tables = this.#places.map((place) => ({
      ...place.table,
      columns: place.table.columns.map((column, at) =>
        PLAIN_FORMS[column.kind] && !column.isComputed
          ? this.#withStorage(place, column, place.defaults[at])
          : column,
      ),
    }));
  }

  async look(knex: Knex): Promise<void> {
    const places = this.#places.filter(({ storages }) => storages.length > 0);
    if (places.length === 0) return;
    const sampled = places.map(({ storages }) => storages.slice(0, COLUMNS_AT_ONCE));
    const defaults = unique(sampled.flat().flatMap(({ facts }) => facts.usualValue ?? []));
    const samples = places.map((place, at) => {
      const columns = sampled[at]!.map(({ facts }) => facts.quoted);
      const rows = sql`select ${join(columns)} ${newestOf(place)} limit ${SAMPLE}`;
      return sql`select json_array(${join(columns.map(listOf))}) from (${rows})`;
    });
    const items = [...samples, ...defaults.map((it) => sql`json_quote(${verbatim(it)})`)];
    const { text } = sql`values ${join(items.map((item) => sql`((${item}))`))}`;
    // A table that cannot be read must not keep the others from being served.
    const rows = await queryUnprocessed<object[]>(knex, fillPlaceholders(text, String)).catch(
      (error: Error & { code?: string }) => {
        if (/^SQLITE_(ERROR|CORRUPT)/.test(error.code ?? '')) return [];
        throw error;
      },
    );
    for (const [at, row] of rows.entries()) {
      const found: unknown = JSON.parse(Object.values(row)[0] as string);
      if (at < places.length) show(sampled[at]!, found);
      // A column of times stores digits as a number.
      else if (found !== null)
        this.#defaults.set(defaults[at - places.length]!, asStored(found as Stored));
    }
  }

  #withStorage(place: Place, column: CatalogColumn, given: string | null | undefined) {
    const { name, kind, sqlType } = column;
    const indexes = place.table.indexes.filter(({ columns }) => columns.includes(name));
    const usualValue =
      given && remember(this.#harmless, given, () => isHarmless(given)) ? given : undefined;
    const facts = {
      name,
      kind,
      quoted: quote(name),
      hasRowid: place.hasRowid,
      takesOnlyText: /char|clob|text/.test(sqlType),
      usualValue,
      isIndexed: indexes.length > 0,
      leadsIndex: indexes.some(({ columns, partial }) => columns[0] === name && !partial),
    };
    const storage: ColumnStorage = new ColumnStorage(facts, {
      recognize: (values) => recognize(kind, values, this.#hasMicroseconds),
      guess: () => this.#guess(place, facts),
      byDefault: () => this.#defaults.get(usualValue ?? ''),
      lookAgain: (run) => lookDeeper(place, run, storage),
    });
    place.storages.push(storage);
    return { ...column, storage, probe: storage };
  }

  /** For a column that shows no form of its own: the first of these to tell one. */
  #guess(place: Place, facts: Facts): Form | undefined {
    const { kind, usualValue, takesOnlyText } = facts;
    const shownBy = (storages: readonly ColumnStorage[]) =>
      commonest(storages.flatMap((it) => (it.facts.kind === kind && it.ownForm) || []));
    const everywhere = this.#places.flatMap(({ table, storages }) =>
      UNTELLING_TABLE.test(table.name) ? [] : storages,
    );
    const hasSameDefault = ({ facts: { usualValue: other } }: ColumnStorage) =>
      other !== undefined && usualValue !== undefined && foldCase(other) === foldCase(usualValue);
    const byDefault = this.#defaults.get(usualValue ?? '');
    const sources = [
      () => shownBy(this.#referredToBy(place, facts)),
      // Prisma declares CURRENT_TIMESTAMP, and writes milliseconds.
      () => shownBy(everywhere.filter(hasSameDefault)),
      () => recognize(kind, byDefault === undefined ? [] : [byDefault], this.#hasMicroseconds),
      () => shownBy(place.storages),
      () => shownBy(everywhere),
    ];
    for (const source of sources) {
      const form = source();
      if (form && (form.as === 'text' || !takesOnlyText)) return form;
    }
    return undefined;
  }

  #referredToBy({ table: { foreignKeys } }: Place, { name }: Facts): ColumnStorage[] {
    return foreignKeys.flatMap(({ table, columns, references }) =>
      this.#places
        .filter((it) => it.table.name === table.name)
        .flatMap(({ storages }) => storages)
        .filter(({ facts }) => facts.name === references[columns.indexOf(name)]),
    );
  }
}

/** Whether a default calls nothing but SQLite's own functions of time. */
function isHarmless(expression: string): boolean {
  return tokenize(expression).every((token) => /^\s/.test(token) || HARMLESS_TOKEN.test(token));
}

function nameOf({ table }: Place): Sql {
  return sql`${quote(table.homeSchema)}.${quote(table.name)}`;
}

function newestOf(place: Place): Sql {
  return sql`from ${nameOf(place)}${trusted(place.hasRowid ? ' order by _rowid_ desc' : '')}`;
}

/** JSON takes no blob, which sorts after all else. No form is long. */
function listOf(column: Sql): Sql {
  return sql`json_group_array(iif(${column} < x'' and length(${column}) < 40, ${column}, null))`;
}

function show(storages: readonly ColumnStorage[], lists: unknown): void {
  for (const [at, list] of (lists as (Stored | null)[][]).entries())
    storages[at]!.see(list.filter((value) => value !== null));
}

function asStored(value: Stored): Stored {
  return /^\d+(\.\d+)?$/.test(String(value)) ? Number(value) : value;
}

/** Searches for the values of the table's columns that have shown none. */
async function lookDeeper(place: Place, run: Run, wanted: ColumnStorage): Promise<void> {
  const blank = place.storages.filter((it) => it.isBlank);
  const storages = unique([wanted, ...blank]).slice(0, COLUMNS_AT_ONCE);
  const lists = storages.map(({ facts: { quoted, leadsIndex } }) => {
    const rows = leadsIndex
      ? nameOf(place)
      : sql`(select ${quoted} ${newestOf(place)} limit ${DEPTH})`;
    const values = sql`select ${quoted} from ${rows} where ${quoted} is not null limit ${SAMPLE}`;
    return sql`json((select ${listOf(quoted)} from (${values})))`;
  });
  show(storages, (await run(sql`select json_array(${join(lists)}) as r`)).rows[0]);
}

function commonest(forms: readonly Form[]): Form | undefined {
  const groups = [...groupBy(forms, (form) => JSON.stringify(form)).values()];
  return groups.sort((left, right) => right.length - left.length)[0]?.[0];
}
