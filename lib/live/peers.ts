import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Knex } from 'knex';
import type { Database } from '../database/database.js';
import type { News } from '../dialects/dialect.js';
import { ANY_TABLE } from '../schema/statement-tables.js';

/** The least time between two messages. */
const TELLING_PAUSE_MS = 100;
const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 5000;
/** How long the first read waits for the listening to start, which otherwise costs a second one. */
const PATIENCE_MS = 250;
/** PostgreSQL takes fewer than 8,000. */
const LONGEST_MESSAGE_BYTES = 7900;

const relays = new WeakMap<Knex, News>();

/** Gives the APIs on `knex` a way to their peers, for a database that has none. */
export function relayNews(knex: Knex, relay: News): void {
  relays.set(knex, relay);
}

/** The other processes on the database. No failure here is an error: the recheck makes up for it. */
export class Peers {
  readonly #name = randomUUID();
  readonly #untold = new Set<string>();
  #isTelling = false;
  #isDeaf = false;

  constructor(private readonly database: Database) {}

  get #news(): News | undefined {
    return this.database.dialect.news ?? relays.get(this.database.knex);
  }

  tell(tables: Iterable<string>): void {
    if (!this.#news?.tell) return;
    for (const table of tables) this.#untold.add(table);
    if (!this.#isTelling) void this.#tellAll();
  }

  async #tellAll(): Promise<void> {
    const { knex } = this.database;
    this.#isTelling = true;
    while (this.#untold.size > 0) {
      let message = JSON.stringify([this.#name, ...this.#untold]);
      if (Buffer.byteLength(message) > LONGEST_MESSAGE_BYTES)
        message = JSON.stringify([this.#name, ANY_TABLE]);
      this.#untold.clear();
      await this.#news?.tell?.(knex, message).catch(() => {});
      await sleep(TELLING_PAUSE_MS, undefined, { ref: false });
    }
    this.#isTelling = false;
  }

  /** Passes on the tables that others change, until `signal` aborts. Resolves once reads may start. */
  listen(hear: (tables: readonly string[]) => void, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      setTimeout(resolve, PATIENCE_MS).unref();
      const onMessage = (message?: string) => {
        hear(this.#tablesIn(message));
        resolve();
      };
      void this.#keepListening(onMessage, signal).then(resolve);
    });
  }

  async #keepListening(onMessage: (message?: string) => void, signal: AbortSignal): Promise<void> {
    const { knex } = this.database;
    let pause = FIRST_RETRY_MS;
    const hear = (message?: string) => {
      pause = FIRST_RETRY_MS;
      onMessage(message);
    };
    while (this.#news && !this.#isDeaf && !signal.aborted) {
      try {
        await this.#news.listen(knex, hear, signal);
        this.#isDeaf ||= !signal.aborted;
      } catch {
        await sleep(pause, undefined, { ref: false });
        pause = Math.min(2 * pause, LONGEST_RETRY_MS);
      }
    }
  }

  /** Anyone on the database can send anything. */
  #tablesIn(message = ''): string[] {
    try {
      const [sender, ...tables] = JSON.parse(message) as string[];
      return sender === this.#name ? [] : tables;
    } catch {
      return [ANY_TABLE];
    }
  }
}
