import type { Knex } from 'knex';
import type { Model } from 'objection';
import { groupBy } from '../collections.js';
import type { CatalogColumn, ForeignKey, Table, TableName } from '../dialects/catalog.js';
import type { Dialect } from '../dialects/dialect.js';
import { suggest } from '../errors.js';
import { declaredTableOf, jsonAttributesOf, propertyOfColumn } from '../orm/models.js';
import { identifierOf, physicalName } from '../orm/names.js';
import { schemaOf } from '../orm/queries.js';
import { hasOwnBuilder, traitsOf } from '../orm/traits.js';
import { join, qualify, type Sql, sql, verbatim } from '../sql/fragments.js';
import { isReadable } from './grants.js';
import type { Report } from './report.js';
import type { Column, MappedTable } from './types.js';

export function tableNameOf(knex: Knex, model: typeof Model): TableName {
  const parts = declaredTableOf(model).split('.');
  const [name, schema] = parts.map((part) => physicalName(knex, part)).reverse();
  return { schema, name: name! };
}

/** The schema that a model's builder chooses outside a request, if it can tell. */
export function schemaAtStartUp(knex: Knex, model: typeof Model): string | undefined {
  try {
    return hasOwnBuilder(model) ? schemaOf(model.query(knex).toKnexQuery()) : undefined;
  } catch {
    return undefined;
  }
}

/** The one item of that name, preferring an exact match to one in another case. */
function named<T extends { name: string }>(items: readonly T[], name: string): T | undefined {
  const lower = name.toLowerCase();
  return (
    items.find((item) => item.name === name) ??
    items.find((item) => item.name.toLowerCase() === lower)
  );
}

/** Matches models with the catalog. */
export class TableMapper {
  readonly #tables: Map<string, Table[]>;

  constructor(
    private readonly knex: Knex,
    private readonly dialect: Dialect,
    private readonly catalog: readonly Table[],
    private readonly report: Report,
  ) {
    this.#tables = groupBy(catalog, ({ name }) => name.toLowerCase());
  }

  /** A join table is also looked for in the schemas that the `joined` models choose. */
  map(
    model: typeof Model,
    where: string,
    joined: readonly (typeof Model)[] = [],
  ): MappedTable | undefined {
    const { schema, name } = tableNameOf(this.knex, model);
    const namesakes = this.#tables.get(name.toLowerCase()) ?? [];
    const chosen = [model, ...joined].flatMap((it) => schemaAtStartUp(this.knex, it) ?? []);
    const homes = schema
      ? [schema]
      : [...chosen.map((it) => physicalName(this.knex, it)), undefined];
    const [catalog] = homes.flatMap(
      (home) =>
        named(
          namesakes.filter((it) => (home ? it.homeSchema === home : !it.schema)),
          name,
        ) ?? [],
    );
    if (!catalog) {
      const known = this.catalog.map((table) => table.name);
      const aboutSchema = hasOwnBuilder(model)
        ? ' If the model chooses a schema for each request, have it choose one outside a request too.'
        : '';
      const advice = suggest(name, known) || ` Have the migrations run?${aboutSchema}`;
      return this.report.mistake(where, `there is no table "${name}".${advice}`);
    }
    if (catalog.unreadable) {
      return this.report.mistake(where, `"${name}" cannot be read: ${catalog.unreadable}`);
    }
    const alias = this.#quote(name);
    const quoted = schema ? sql`${this.#quote(schema)}.${alias}` : alias;
    const columns = this.#columns(model, catalog);
    const traits = traitsOf(model, columns, this.knex);
    const readableColumns = columns.filter(isReadable);
    return { model, catalog, quoted, alias, columns, readableColumns, traits };
  }

  /** The columns that a model names in `idColumn` or a relation, if they all exist. */
  find(table: MappedTable, identifiers: readonly string[], where: string): Column[] | undefined {
    const columns = identifiers.map((identifier) => {
      const name = physicalName(this.knex, identifier);
      const known = table.columns.map((column) => column.name);
      return (
        named(table.columns, name) ??
        this.report.mistake(
          where,
          `the table "${table.catalog.name}" has no column "${name}".${suggest(name, known)}`,
        )
      );
    });
    return columns.every((column) => column !== undefined) ? columns : undefined;
  }

  /** A column that an option names, as the model does or as the database does. */
  findByAnyName(
    table: MappedTable,
    name: string,
    where: string,
    model = table.model,
  ): Column | undefined {
    const column =
      table.columns.find(({ identifier }) => propertyOfColumn(model, identifier) === name) ??
      this.find(table, [name], where)?.[0];
    if (!column || isReadable(column)) return column;
    return this.report.mistake(where, `the database role may not read "${column.name}".`);
  }

  #columns(model: typeof Model, table: Table): Column[] {
    const jsonAttributes = jsonAttributesOf(model);
    const mayBeFilled = table.triggers.some(({ fills }) => fills);
    return table.columns.map((column, index) => {
      const identifier = identifierOf(this.knex, column.name);
      const property = propertyOfColumn(model, identifier);
      const holdsJson =
        jsonAttributes.includes(property) && (column.kind === 'text' || column.kind === 'unknown');
      const kind = holdsJson ? 'json' : column.kind;
      const quoted = this.#quote(column.name);
      const mapped = { quoted, identifier, property, index, mayBeFilled, ...column, kind };
      return isReference(table, column) ? { ...mapped, ...asReference(column) } : mapped;
    });
  }

  #quote(name: string) {
    return verbatim(this.dialect.quote(name));
  }
}

export function sameNames(columns: readonly Column[], names: readonly string[]): boolean {
  return columns.length === names.length && columns.every(({ name }) => names.includes(name));
}

export function sameColumns(left: readonly Column[], right: readonly Column[]): boolean {
  return left.length === right.length && left.every((column, at) => column === right[at]);
}

/** Whether an index keeps any two rows from having the same values in these columns. */
export function areUnique({ catalog }: MappedTable, columns: readonly Column[]): boolean {
  const indexes = catalog.indexes.filter((index) => index.unique && !index.partial);
  return [catalog.primaryKey, ...indexes.map((index) => index.columns)].some(
    (names) => names.length > 0 && names.every((name) => columns.some((it) => it.name === name)),
  );
}

/** Every column that can be read, as a select list. */
export function allColumns(table: MappedTable, alias = table.alias): Sql {
  const { catalog, readableColumns } = table;
  return catalog.needsColumnList ? join(qualify(alias, readableColumns)) : sql`${alias}.*`;
}

export function needsValue(column: Column): boolean {
  return !column.nullable && !column.hasDefault && !column.autoIncrement && !column.generated;
}

/** Whether an insert must give the column a value. Where a trigger may, the database decides. */
export function isRequired(column: Column): boolean {
  return needsValue(column) && !column.mayBeFilled;
}

/** A counter that fills a foreign key would link a new row to whoever has the next number. */
export function asReference({ autoIncrement }: CatalogColumn): Partial<Column> {
  return autoIncrement ? { autoIncrement: false, hasDefault: false, mayBeFilled: false } : {};
}

/** A "join table" that a relation enters by its own counter holds records, not links. */
export function cannotBeLinks({ catalog }: MappedTable, linkColumns: readonly Column[]): boolean {
  return catalog.isView || linkColumns.some((column) => column.autoIncrement);
}

function isReference({ foreignKeys }: Table, { name }: CatalogColumn): boolean {
  return foreignKeys.some(({ columns }) => columns.includes(name));
}

/** Whether a foreign key ties these columns to any table. */
export function isConstrained({ catalog }: MappedTable, columns: readonly Column[]): boolean {
  return catalog.foreignKeys.some((key) => sameNames(columns, key.columns));
}

/** The constraint by which these columns of `table` refer to `parent`, if there is one. */
export function constraintOn(
  table: MappedTable,
  columns: readonly Column[],
  parent: MappedTable,
): ForeignKey | undefined {
  return table.catalog.foreignKeys.find(
    (key) => sameNames(columns, key.columns) && key.table.name === parent.catalog.name,
  );
}
