import type { Knex } from 'knex';
import { unique } from '../collections.js';
import type { CatalogColumn, Table } from '../dialects/catalog.js';
import { suggest } from '../errors.js';
import { fitOf } from './key-types.js';
import type { TableLink, Rejection } from './links.js';
import { camelCase } from './names.js';
import { canBeKey } from './obstacles.js';
import type { IntrospectOptions } from './options.js';
import { findTables, tablesNamed } from './selection.js';
import { columnNamed, isUnique, keyOf, placeOf, qualifiedName, sameColumns } from './tables.js';

/** What the options say of single tables, with the names looked up. A mistake in them is thrown. */
export class Given {
  constructor(
    private readonly options: IntrospectOptions,
    private readonly knex: Knex,
    private readonly catalog: readonly Table[],
    /** Those that are selected, and that a model could serve. */
    private readonly usable: readonly Table[],
  ) {}

  tables(option: 'resourceTables' | 'joinTables'): Set<Table> {
    return new Set(this.options[option]?.map((name) => this.#table(name)));
  }

  keys(): Map<Table, readonly string[]> {
    const entries = Object.entries(this.options.keys ?? {}).map(([name, columns]) => {
      const table = this.#table(name);
      const own = table.isView ? undefined : keyOf(table);
      if (own) throw new Error(`${placeOf(table, own)} is a key already, and takes no other.`);
      return [table, this.#columns(table, columns)] as const;
    });
    return new Map(entries);
  }

  links(
    keyOfTable: (table: Table) => readonly string[] | undefined,
    declared: readonly TableLink[],
  ): (TableLink | Rejection)[] {
    const all = Object.entries(this.options.links ?? {}).map(
      ([from, to]): TableLink | Rejection => {
        const { table: child, columns } = this.#place(from);
        if (!columns) throw new Error(`The link "${from}" needs a column, as in ${from}.user_id.`);
        if (!to) return { child, columns, reason: 'it was ruled out' };

        const refusal = (why: string) => new Error(`Cannot link ${from} to ${to}: ${why}.`);
        const { table: parent, columns: named } = this.#place(to);
        const key = keyOfTable(parent);
        if (!key) throw refusal(`${qualifiedName(parent)} has no key`);
        const references = named ?? key;
        if (!sameColumns(references, key) && !isUnique(parent, references))
          throw refusal(`${placeOf(parent, references)} is not unique`);
        if (references.length !== columns.length)
          throw refusal(`${placeOf(parent, references)} has another number of columns`);
        if (parent === child && sameColumns(columns, references))
          throw refusal('they are the same');
        for (const [at, name] of columns.entries()) {
          const { misfit } = fitOf(columnNamed(child, name), columnNamed(parent, references[at]!));
          if (misfit) throw refusal(misfit);
        }
        const targets = [{ parent, references }] as const;
        return { child, columns, targets, origin: 'given', reason: 'it was named as a link' };
      },
    );
    for (const [at, { child, columns }] of all.entries()) {
      const isSame = (it: TableLink | Rejection) =>
        it.child === child && sameColumns(it.columns, columns);
      const place = placeOf(child, columns);
      if (declared.some(isSame)) throw new Error(`${place} is a foreign key, and needs no link.`);
      if (all.findIndex(isSame) < at) throw new Error(`${place} is linked twice.`);
    }
    return all;
  }

  /** `table`, `table.column` or `table.one,another`. The table may have its schema in front. */
  #place(text: string): { table: Table; columns?: string[] } {
    const dot = text.lastIndexOf('.');
    if (dot < 0 || tablesNamed(this.catalog, text, this.options).length > 0)
      return { table: this.#table(text) };
    const table = this.#table(text.slice(0, dot));
    return { table, columns: this.#columns(table, text.slice(dot + 1).split(',')) };
  }

  #table(name: string): Table {
    const found = findTables(this.catalog, name, this.options);
    const [table, another] = found.filter((it) => this.usable.includes(it));
    if (!table) throw new Error(`The table "${name}" is named in the options, but is left out.`);
    if (!another) return table;
    const names = [table, another].map((it) => `${it.homeSchema}.${it.name}`);
    throw new Error(`"${name}" may be ${names.join(' or ')}. Name it in full.`);
  }

  #columns(table: Table, names: readonly string[]): string[] {
    if (names.length === 0) throw new Error(`No column of ${qualifiedName(table)} is named.`);
    return unique(names.map((name) => this.#column(table, name.trim()).name));
  }

  #column(table: Table, name: string): CatalogColumn {
    const { columns } = table;
    const column =
      columns.find((it) => it.name === name) ??
      columns.find((it) => it.name.toLowerCase() === name.toLowerCase()) ??
      columns.find((it) => camelCase(it.name) === name);
    if (column && canBeKey(column, this.knex)) return column;
    if (column) throw new Error(`${placeOf(table, [column.name])} cannot be used as a key.`);
    const hint = suggest(
      name,
      columns.map((it) => it.name),
    );
    throw new Error(`${qualifiedName(table)} has no column "${name}".${hint}`);
  }
}
