import type { Viewer } from '../access/viewer.js';
import type { Changes } from './changes.js';

/** The tables on which a read depends, and the moment before it began. */
export class Footprint {
  readonly #tables = new Set<string>();
  #writtenAt: number;
  readonly #queriedAt: number;

  constructor(private readonly changes: Changes) {
    [this.#writtenAt, this.#queriedAt] = [changes.written.now, changes.queried.now];
  }

  /** Whether a write has come since, which the read may have missed. */
  get isStale(): boolean {
    return this.changes.written.touches(this.#tables, this.#writtenAt);
  }

  addStatement(text: string): void {
    this.#add(this.changes.tables.readBy(text));
  }

  /** The application's queries do not say whom they are for, so all that came meanwhile count. */
  addQueriesFor({ timesAsked, schema }: Viewer): void {
    if (timesAsked > 0 || schema.meta) this.#add(this.changes.queried.since(this.#queriedAt));
  }

  merge(other: Footprint): void {
    // Of two reads that are both up to date, the earlier one's moment no longer matters.
    const stale = [this, other].filter((it) => it.isStale).map((it) => it.#writtenAt);
    this.#writtenAt = Math.min(this.changes.written.now, ...stale);
    this.#add(other.#tables);
  }

  #add(tables: Iterable<string>): void {
    for (const table of tables) this.#tables.add(table);
  }
}
