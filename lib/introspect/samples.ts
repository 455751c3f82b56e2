import type { Knex } from 'knex';
import { unique } from '../collections.js';
import type { CatalogColumn, Table } from '../dialects/catalog.js';
import type { Dialect, Runner } from '../dialects/dialect.js';
import { dialectOf } from '../dialects/index.js';
import { discard, knexSettingsOf, withConnection } from '../orm/connections.js';
import { isAmong, isExactly } from '../sql/conditions.js';
import { join, NOTHING, type Sql, sql, trusted, verbatim } from '../sql/fragments.js';
import { Projection, type Row } from '../sql/projection.js';
import { formatId } from '../values/ids.js';
import { parseText, Unfit } from '../values/parse.js';
import type { Value } from '../values/types.js';
import { qualifiedName } from './tables.js';

/** The values that are taken from a column. */
const VALUES = trusted('500');
/** The newest rows, in which they are looked for. */
const WINDOW = trusted('20000');
const ROWS = trusted('5000');
const STATEMENT_MS = 5000;

/** A sample failed, or took too long. The message can stand as a reason. */
export class Unsampled extends Error {}

/** The result of `sampling`, or the reason why there is none. */
export function orUnsampled<T>(sampling: Promise<T>): Promise<T | Unsampled> {
  return sampling.catch((error: unknown) => {
    if (error instanceof Unsampled) return error;
    throw error;
  });
}

/** Reads a little of a database's data. No statement's work grows with the size of a table. */
export class Sampler {
  readonly #dialect: Dialect;

  constructor(
    private readonly knex: Knex,
    private readonly deadline = Infinity,
    private readonly runners = new WeakMap<object, Runner>(),
  ) {
    this.#dialect = dialectOf(knex);
  }

  /** One that gives up once this long has passed. */
  within(milliseconds: number): Sampler {
    const deadline = Math.min(this.deadline, performance.now() + milliseconds);
    return new Sampler(this.knex, deadline, this.runners);
  }

  /** The first rows. A view may do any amount of work for them. */
  rows(table: Table, columns: readonly CatalogColumn[]): Promise<Row[]> {
    return this.#select(table, columns, sql`from ${this.#nameOf(table)} limit ${ROWS}`);
  }

  /** Values other than null, as ids are written. With `mark`, of the rows that hold that value. */
  async values(
    table: Table,
    column: CatalogColumn,
    mark?: { column: CatalogColumn; value: string },
  ): Promise<string[]> {
    const source = mark
      ? this.#searchable(table, mark.column, column)
      : this.#newest(table, column);
    const isMarked = mark
      ? sql` and ${isExactly(this.#dialect, this.#quote(mark.column), mark.column, mark.value)}`
      : NOTHING;
    const rest = sql`from ${source} where ${this.#quote(column)} is not null${isMarked} limit ${VALUES}`;
    return (await this.#select(table, [column], rest)).map(formatId);
  }

  /** Up to `limit` different values of a text column, found by stepping from each to the next. */
  async labels(table: Table, column: CatalogColumn, limit: number): Promise<string[]> {
    const name = this.#quote(column);
    const found: string[] = [];
    while (found.length < limit) {
      const last = found.at(-1);
      const isLater =
        last === undefined ? NOTHING : sql` where ${name} > ${this.#dialect.bind(column, last)}`;
      const least = sql`select min(${name}) as ${name} from ${this.#searchable(table, column)}${isLater}`;
      const [[next] = []] = await this.#select(table, [column], sql`from (${least}) as step`);
      if (typeof next !== 'string') break;
      found.push(next);
    }
    return found;
  }

  /** Those of `ids` that a unique column holds. */
  async held(table: Table, column: CatalogColumn, ids: readonly string[]): Promise<string[]> {
    const keys = unique(ids)
      .map((id) => parseText(column, id))
      .filter((value): value is Value => !(value instanceof Unfit))
      .map((value) => [value]);
    const isListed = isAmong(this.#dialect, [this.#quote(column)], [column], keys);
    const rest = sql`from ${this.#nameOf(table)} where ${isListed}`;
    // The database has decided which match, and may have ignored case.
    const rows = await this.#select(table, [column], rest);
    const held = new Set(rows.map((row) => formatId(row).toLowerCase()));
    return ids.filter((id) => held.has(id.toLowerCase()));
  }

  /** The whole table if an index finds its rows by this column, and otherwise the newest. */
  #searchable(table: Table, by: CatalogColumn, ...others: CatalogColumn[]): Sql {
    const isIndexed = table.indexes.some((it) => !it.partial && it.columns[0] === by.name);
    return isIndexed ? this.#nameOf(table) : this.#newest(table, by, ...others);
  }

  /** Old rows have more orphans, and no values in columns that came later. */
  #newest(table: Table, ...columns: CatalogColumn[]): Sql {
    const list = join(columns.map((column) => this.#quote(column)));
    const order = table.primaryKey.map((name) => sql`${this.#quote({ name })} desc`);
    const ordered = order.length > 0 ? sql` order by ${join(order)}` : NOTHING;
    return sql`(select ${list} from ${this.#nameOf(table)}${ordered} limit ${WINDOW}) as newest`;
  }

  async #select(table: Table, columns: readonly CatalogColumn[], rest: Sql): Promise<Row[]> {
    const projection = new Projection(this.#dialect);
    for (const column of columns) projection.add(column, this.#quote(column));
    try {
      const rows = await this.#run(this.#dialect.rows(sql`select ${projection.list} ${rest}`));
      return projection.decode(rows);
    } catch (cause) {
      const { message } = cause as Error;
      throw new Unsampled(`${qualifiedName(table)} could not be sampled (${message})`, { cause });
    }
  }

  async #run(statement: Sql): Promise<unknown[][]> {
    const { knex } = this;
    const patience = Math.min(STATEMENT_MS, this.deadline - performance.now());
    if (patience <= 0) throw new Error('there was no time left');
    return withConnection(knex, async (connection) => {
      const run = await this.#runnerOn(connection);
      let cancelling: Promise<void> | undefined;
      const timer = setTimeout(() => {
        // A cancel that was not confirmed may yet arrive, and stop another statement.
        const onFailure = (error: unknown) => discard(connection, error);
        cancelling = this.#dialect.cancel(connection, knex).catch(onFailure);
      }, patience);
      try {
        return (await run(statement)).rows;
      } catch (error) {
        throw cancelling ? new Error('it took too long') : error;
      } finally {
        clearTimeout(timer);
        await cancelling;
      }
    });
  }

  async #runnerOn(connection: object): Promise<Runner> {
    const { searchPath } = knexSettingsOf(this.knex);
    const options = { preparedStatements: false, statementTimeout: undefined, searchPath };
    const runner =
      this.runners.get(connection) ?? (await this.#dialect.runner(connection, options));
    this.runners.set(connection, runner);
    return runner;
  }

  #nameOf(table: Table): Sql {
    const schema = table.schema === undefined ? [] : [{ name: table.schema }];
    return join(
      [...schema, table].map((it) => this.#quote(it)),
      '.',
    );
  }

  #quote({ name }: { name: string }): Sql {
    return verbatim(this.#dialect.quote(name));
  }
}
