import { remember } from '../collections.js';
import type { Database } from '../database/database.js';
import { knexSettingsOf } from '../orm/connections.js';
import { overhear } from '../orm/query-events.js';
import type { Tables } from '../schema/statement-tables.js';
import { Peers } from './peers.js';
import { Timeline } from './timeline.js';

/** Writes that come within this time of each other wake the streams once. */
const GATHERING_MS = 5;

/** APIs on one Knex instance tell each other, since the database cannot tell them apart. */
const byPool = new WeakMap<object, Changes[]>();

/** What is happening to the tables, in this process and in others. */
export class Changes {
  readonly written = new Timeline();
  /** The reads of the application's own code, among which are those of rules and computed attributes. */
  readonly queried = new Timeline();
  readonly #peers: Peers;
  readonly #onSamePool: Changes[];
  #onWritten: (() => void) | undefined;
  #isGathering = false;

  constructor(
    private readonly database: Database,
    readonly tables: Tables,
  ) {
    this.#peers = new Peers(database);
    this.#onSamePool = remember(byPool, knexSettingsOf(database.knex).pool, (): Changes[] => []);
    this.#onSamePool.push(this);
  }

  committed(statements: Iterable<string>): void {
    const tables = [...statements].flatMap((statement) => this.tables.changedBy(statement));
    for (const changes of this.#onSamePool) changes.#note(tables);
    this.#peers.tell(tables);
  }

  /** Calls back after writes, until `signal` aborts. Resolves once reads may start. */
  watch(onWritten: () => void, signal: AbortSignal): Promise<void> {
    this.#onWritten = onWritten;
    const stop = overhear(this.database.knex, (sql) => this.queried.note(this.tables.readBy(sql)));
    signal.addEventListener('abort', () => {
      this.#onWritten = undefined;
      stop();
    });
    return this.#peers.listen(
      (all) => this.#note(all.filter((it) => this.tables.knows(it))),
      signal,
    );
  }

  #note(tables: readonly string[]): void {
    this.written.note(tables);
    if (!this.#onWritten || this.#isGathering || tables.length === 0) return;
    this.#isGathering = true;
    setTimeout(() => {
      this.#isGathering = false;
      this.#onWritten?.();
    }, GATHERING_MS);
  }
}
