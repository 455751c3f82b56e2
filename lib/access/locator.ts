import type { Knex } from 'knex';
import type { Context } from 'koa';
import { dialectOf } from '../dialects/index.js';
import { physicalName } from '../orm/names.js';
import { schemaOf } from '../orm/queries.js';
import { isElsewhere, locate, replaceMarks } from '../schema/locations.js';
import type { MappedTable, Movable } from '../schema/types.js';
import { type Sql, verbatim } from '../sql/fragments.js';
import { modelQuery } from './conditions.js';

/** The database schemas that models choose for one request. Each is asked once, so all statements agree. */
export class Locator {
  readonly #choices = new Map<MappedTable, string | undefined>();

  constructor(
    private readonly movables: readonly Movable[],
    private readonly knex: Knex,
    private readonly ctx: Context,
  ) {}

  /** The statement with the schemas of its tables filled in. */
  place(statement: Sql): Sql {
    return replaceMarks(statement, (index) => {
      const schema = this.#locate(this.movables[index]);
      if (schema === undefined) return '';
      return `${verbatim(dialectOf(this.knex).quote(physicalName(this.knex, schema))).text}.`;
    });
  }

  schemaOf(table: MappedTable): string | undefined {
    return this.#locate(this.movables.find((it) => it.table === table));
  }

  /** Takes note of the model's own find query, as it is once its hooks have run. */
  learn(table: MappedTable, built: Knex.QueryBuilder): void {
    // Few choose a schema, and this saves building another query to learn so.
    if (schemaOf(built) === undefined && !this.#choices.has(table))
      this.#choices.set(table, undefined);
    else this.confirm(table, built);
  }

  /** Throws if a query of the model is for another schema than the rest of the request. */
  confirm(table: MappedTable, built: Knex.QueryBuilder): void {
    const [usual, chosen] = [this.schemaOf(table), schemaOf(built)];
    if (usual === chosen || ![usual, chosen].some((it) => isElsewhere(table, it))) return;
    const nameOf = (schema?: string) => (schema ? `the schema "${schema}"` : 'no schema');
    throw new Error(
      `${table.model.name} chose ${nameOf(chosen)} for one query and ${nameOf(usual)} for another. Call withSchema for all of them alike, in "static query()" or "onCreateQuery". On PostgreSQL, "runAs" can set the search path instead.`,
    );
  }

  #locate(movable: Movable | undefined): string | undefined {
    return movable && locate(movable, (table) => this.#choiceOf(table));
  }

  #choiceOf(table: MappedTable): string | undefined {
    if (table.traits.narrowsReads && !this.#choices.has(table))
      this.#choices.set(table, schemaOf(modelQuery(table, this.knex, this.ctx).toKnexQuery()));
    return this.#choices.get(table);
  }
}
