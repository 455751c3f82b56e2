import { formatId } from '../values/ids.js';
import type { ColumnType, Value } from '../values/types.js';
import { type Sql, sql } from './fragments.js';
import type { Syntax } from './syntax.js';

export type Row = Value[];

/** A select list that knows how to decode its rows. Adding a value gives its place in the row. */
export class Projection {
  #outputs: Sql[] = [];
  #decoders: ((selected: never) => Value)[] = [];
  #jsonAt: readonly number[] = [];
  #list: Sql | undefined;
  #last: { readonly rest: string; readonly text: string } | undefined;

  constructor(private readonly syntax: Syntax) {}

  add(type: ColumnType, expression: Sql): number {
    return this.#addValue(type, this.syntax.output(type, expression));
  }

  addAll(types: readonly ColumnType[], expressions: readonly Sql[]): number[] {
    return types.map((type, index) => this.add(type, expressions[index]!));
  }

  /** The value of `expression` in the one row of a subquery. */
  addSubquery(type: ColumnType, expression: Sql, from: Sql): number {
    const subquery = sql`(select ${this.syntax.output(type, expression)} ${from})`;
    return this.#addValue(type, subquery);
  }

  addCount(expression: Sql): number {
    return this.#addOutput(expression, Number);
  }

  /** Whether a condition holds. It does not if it is null. */
  addTest(condition: Sql): number {
    const flag = sql`case when ${condition} then 1 else 0 end`;
    return this.#addOutput(flag, (selected) => Number(selected) === 1);
  }

  /** A copy, to which more can be added. */
  extend(): Projection {
    const copy = new Projection(this.syntax);
    copy.#outputs = [...this.#outputs];
    copy.#decoders = [...this.#decoders];
    copy.#jsonAt = this.#jsonAt;
    return copy;
  }

  /** The places of the values that are selected as JSON text. */
  get jsonAt(): readonly number[] {
    return this.#jsonAt;
  }

  get list(): Sql {
    return (this.#list ??= this.syntax.row(this.#outputs));
  }

  /** The whole select. A text that was made before is given again, since a long one is slow to look up. */
  selectOf(rest: Sql): Sql {
    const { list } = this;
    const values = list.values.length > 0 ? [...list.values, ...rest.values] : rest.values;
    if (this.#last?.rest !== rest.text)
      this.#last = { rest: rest.text, text: this.syntax.rows(sql`select ${list} ${rest}`).text };
    return { text: this.#last.text, values };
  }

  decode(rows: unknown[][]): Row[] {
    const decoders = this.#decoders;
    for (const row of rows) {
      for (let index = 0; index < decoders.length; index++) {
        if (row[index] !== null) row[index] = decoders[index]!(row[index] as never);
      }
    }
    return rows as Row[];
  }

  #addValue(type: ColumnType, output: Sql): number {
    const place = this.#addOutput(output, this.syntax.decoder(type));
    if (type.kind === 'json' || type.kind === 'array') this.#jsonAt = [...this.#jsonAt, place];
    return place;
  }

  #addOutput(output: Sql, decoder: (selected: never) => Value): number {
    this.#decoders.push(decoder);
    return this.#outputs.push(output) - 1;
  }
}

export function pick(row: Row, places: readonly number[]): Value[] {
  return places.length === 1 ? [row[places[0]!]!] : places.map((place) => row[place]!);
}

/** The id that the values at these places make. */
export function idAt(row: Row, places: readonly number[]): string {
  const only = places.length === 1 ? row[places[0]!] : undefined;
  return typeof only === 'number' ? `${only}` : formatId(pick(row, places));
}
