import { bound, join, type Sql, sql, trusted } from '../../../sql/fragments.js';
import type { ColumnKind } from '../../../values/types.js';
import type { Run } from '../../catalog.js';
import type { Form } from './form.js';
import { isSpelt } from './spell.js';

/** How many rows that have never been checked one request may read. */
const NEW_ROWS = 1_000_000;
/** In a larger table, the next such stretch waits this many times as long as the last took. */
const PAUSE = 10;
/** How many it checks again, since an update leaves no trace, and how many at each end of the index. */
const OLD_ROWS = 250;
const END_ROWS = 20;
/** Rowids travel as text, because they may not fit a number. */
const FIRST_ROWID = String(-(2n ** 63n));

export interface Watched {
  readonly kind: ColumnKind;
  readonly quoted: Sql;
  readonly hasRowid: boolean;
  readonly leadsIndex: boolean;
}

const number = (count: number) => trusted(String(count));
const rowid = (text: string) => sql`cast(${bound(text)} as integer)`;

/** Finds out whether every value of a column has one form, and keeps up as its table changes. */
export class Uniformity {
  #newFrom = FIRST_ROWID;
  #oldFrom = FIRST_ROWID;
  #wasReadWhole = false;
  #pausedUntil = 0;
  /** The row that was last found in another form. */
  #stray: string | undefined;
  readonly #isStray: Sql;

  constructor(
    private readonly column: Watched,
    private readonly table: Sql,
    readonly form: Form,
  ) {
    this.#isStray = sql`v is not null and (${isSpelt(form, column.kind, sql`v`)}) is not true`;
  }

  get hasStray(): boolean {
    return this.#stray !== undefined;
  }

  async holds(run: Run): Promise<boolean> {
    const select = async (...items: Sql[]) => {
      const texts = items.map((item) => sql`cast(${item} as text)`);
      const { rows } = await run(sql`select json_array(${join(texts)}) as r`);
      return rows[0] as (string | null)[];
    };
    if (!this.column.hasRowid) {
      const some = sql`limit ${number(this.#wasReadWhole ? OLD_ROWS : -1)}`;
      this.#stray = (await select(this.#strayAmong([some])))[0] ?? undefined;
      return (this.#wasReadWhole = !this.hasStray);
    }
    if (this.#stray !== undefined) {
      const [still] = await select(this.#strayIn(sql`where _rowid_ = ${rowid(this.#stray)}`));
      if (still !== null) return false;
    }
    const began = performance.now();
    if (began < this.#pausedUntil) return false;
    const from = (start: string) => sql`where _rowid_ >= ${rowid(start)} order by _rowid_`;
    const after = (start: string, count: number) =>
      sql`(select _rowid_ from ${this.table} ${from(start)} limit 1 offset ${number(count)})`;
    const [stray, unread, old, last] = await select(
      this.#strayAmong([
        sql`${from(this.#oldFrom)} limit ${number(OLD_ROWS)}`,
        sql`${from(this.#newFrom)} limit ${number(NEW_ROWS)}`,
      ]),
      after(this.#newFrom, NEW_ROWS),
      after(this.#oldFrom, OLD_ROWS),
      sql`(select max(_rowid_) from ${this.table})`,
    );
    this.#stray = stray ?? undefined;
    if (this.hasStray) return false;
    this.#newFrom = unread ?? last ?? FIRST_ROWID;
    this.#oldFrom = old ?? FIRST_ROWID;
    if (unread === null) return true;
    this.#pausedUntil = began + (performance.now() - began) * PAUSE;
    return false;
  }

  /** Numbers sort before text, and each unit apart, so most strays are at an end of the index. */
  #strayAmong(stretches: readonly Sql[]): Sql {
    const { quoted, leadsIndex } = this.column;
    const ends = (leadsIndex ? [sql`asc`, sql`desc`] : []).map(
      (way) => sql`where ${quoted} is not null order by ${quoted} ${way} limit ${number(END_ROWS)}`,
    );
    return sql`coalesce(${join([...ends, ...stretches].map((it) => this.#strayIn(it)))}, null)`;
  }

  #strayIn(stretch: Sql): Sql {
    const { quoted, hasRowid } = this.column;
    const rows = sql`select ${hasRowid ? sql`_rowid_` : sql`0`} as id, ${quoted} as v from ${this.table} ${stretch}`;
    return sql`(select id from (${rows}) where ${this.#isStray} limit 1)`;
  }
}
