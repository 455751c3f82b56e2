import { ANY_TABLE } from '../schema/statement-tables.js';

/** When something last happened to each table. Its moments count events, not time. */
export class Timeline {
  #now = 0;
  readonly #last = new Map<string, number>();

  get now(): number {
    return this.#now;
  }

  note(tables: Iterable<string>): void {
    for (const table of tables) this.#last.set(table, ++this.#now);
  }

  since(moment: number): string[] {
    return moment === this.#now
      ? []
      : [...this.#last.keys()].filter((it) => this.#isAfter(it, moment));
  }

  /** Whether anything has happened to one of these tables since that moment. */
  touches(tables: ReadonlySet<string>, moment: number): boolean {
    if (moment === this.#now) return false;
    if (tables.has(ANY_TABLE) || this.#isAfter(ANY_TABLE, moment)) return true;
    for (const table of tables) if (this.#isAfter(table, moment)) return true;
    return false;
  }

  #isAfter(table: string, moment: number): boolean {
    return (this.#last.get(table) ?? 0) > moment;
  }
}
