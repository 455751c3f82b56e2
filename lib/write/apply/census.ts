import { hash, randomUUID } from 'node:crypto';
import type { Column, MappedTable, Relationship } from '../../schema/types.js';
import { operandOf } from '../../sql/conditions.js';
import {
  type Conditions,
  FALSE,
  join,
  qualify,
  type Sql,
  sql,
  trusted,
  where,
} from '../../sql/fragments.js';
import { pick, Projection } from '../../sql/projection.js';
import type { Syntax } from '../../sql/syntax.js';
import { formatId } from '../../values/ids.js';
import type { Key } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { Hold } from '../load/hold.js';
import { inSlice, linksTo } from '../load/link-conditions.js';
import { type Deletion, doomedOf } from '../plan/plan.js';

/** The keys of a link's rows, as the link table has them. */
export interface Pair {
  readonly near: Key;
  readonly far: Key;
}

export type Pairs = ReadonlyMap<string, Pair>;

export const idOf = ({ near, far }: Pair) => formatId([...near, ...far]);

const PAGE_SIZE = 20_000;

/**
 * Finds where a whole slice has changed, without holding it. Each link is counted into one of 65,536
 * checksums, and only the links of those that differ are read in full.
 */
export class Census {
  readonly #sums = new Map<number, number>();
  /** Keeps a client from choosing ids whose changes cancel out. */
  readonly #salt = randomUUID();
  readonly #hold: Hold;

  private constructor(
    private readonly context: WriteContext,
    readonly slice: Relationship,
    private readonly deletion: Deletion,
  ) {
    this.#hold = new Hold(context.viewer.schema.limits.responseBytes, false, 0);
  }

  static async take(context: WriteContext, slice: Relationship, deletion: Deletion) {
    const census = new Census(context, slice, deletion);
    await census.#count(1);
    return census;
  }

  /** Counts again, once, and tells whether the slice is not as it was. */
  async hasChanged(): Promise<boolean> {
    await this.#count(-1);
    return this.#sums.size > 0;
  }

  /** Of the links that are in the slice now, those that may be what has changed. */
  async suspects(): Promise<Pairs> {
    const found = new Map<string, Pair>();
    for await (const page of this.#pages()) {
      const pairs = page.filter((pair) => this.#sums.has(this.#digestOf(pair).bucket));
      this.#hold.countRows(pairs.length);
      for (const pair of pairs) found.set(idOf(pair), pair);
    }
    return found;
  }

  async #count(sign: 1 | -1): Promise<void> {
    for await (const page of this.#pages()) {
      for (const pair of page) {
        const { bucket, weight } = this.#digestOf(pair);
        const sum = (this.#sums.get(bucket) ?? 0) + sign * weight;
        if (sum === 0) this.#sums.delete(bucket);
        else this.#sums.set(bucket, sum);
      }
    }
  }

  #digestOf(pair: Pair) {
    const digest = hash('sha1', this.#salt + idOf(pair));
    const [bucket, weight] = [digest.slice(0, 4), digest.slice(4, 13)];
    return { bucket: parseInt(bucket, 16), weight: parseInt(weight, 16) + 1 };
  }

  async *#pages(): AsyncGenerator<Pair[]> {
    const { dialect, session } = this.context;
    const { association, near, far } = this.slice;
    const { table } = association;
    const order = primaryKeyOf(table) ?? [...near.linkColumns, ...far.linkColumns];
    const projection = new Projection(dialect);
    const [nearAt = [], farAt = [], orderAt = []] = [near.linkColumns, far.linkColumns, order].map(
      (columns) => projection.addAll(columns, qualify(table.alias, columns)),
    );
    const terms = order.map((it) => termOf(dialect, table, it));
    const page = sql`order by ${join(terms)} limit ${trusted(String(PAGE_SIZE))}`;
    const conditions = this.#conditions();
    for (let isLater: Sql | undefined; ;) {
      const rest = sql`from ${table.quoted}${where([...conditions, isLater])} ${page}`;
      const rows = await session.select(projection, rest);
      yield rows.map((row) => ({ near: pick(row, nearAt), far: pick(row, farAt) }));
      const last = rows[PAGE_SIZE - 1];
      if (!last) return;
      isLater = comeAfter(dialect, table, order, pick(last, orderAt));
    }
  }

  #conditions(): Conditions {
    const { context, slice, deletion } = this;
    const { association, near, far } = slice;
    const keys = qualify(association.table.alias, [...near.linkColumns, ...far.linkColumns]);
    // The links of a deleted row were judged with the plan.
    const surviving = [near, far].map((end) => {
      const doomed = doomedOf(deletion.byType, end.type);
      return doomed.length > 0
        ? sql`not (${linksTo(context, association, end, doomed)})`
        : undefined;
    });
    return [
      ...keys.map((key) => sql`${key} is not null`),
      ...surviving,
      ...inSlice(context, slice),
    ];
  }
}

function primaryKeyOf({ catalog, readableColumns }: MappedTable): Column[] | undefined {
  const key = catalog.primaryKey.flatMap(
    (name) => readableColumns.find((it) => it.name === name && !it.nullable) ?? [],
  );
  return key.length > 0 && key.length === catalog.primaryKey.length ? key : undefined;
}

function termOf(syntax: Syntax, { alias }: MappedTable, column: Column): Sql {
  return syntax.comparable(column, sql`${alias}.${column.quoted}`);
}

/** Column by column, since MariaDB uses no index to compare two rows of values. */
function comeAfter(syntax: Syntax, table: MappedTable, order: readonly Column[], last: Key): Sql {
  return order.reduceRight((further, column, at) => {
    const [term, value] = [
      termOf(syntax, table, column),
      operandOf(syntax, column, last[at] ?? null),
    ];
    return sql`${term} >= ${value} and (${term} > ${value} or ${further})`;
  }, FALSE);
}
