import { setTimeout as sleep } from 'node:timers/promises';
import { remember } from '../collections.js';
import { AbandonedError, type Caller } from '../database/abandonment.js';
import type { Database } from '../database/database.js';
import { report } from '../errors.js';
import { asApiError } from '../http/send.js';
import { renderErrors } from '../response/errors.js';
import type { Changes } from './changes.js';
import { Footprint } from './footprint.js';
import { type Pace, restAfter } from './pace.js';
import { type Audience, isOutage, type Outcome, readTogether } from './shared-read.js';
import type { Stream } from './stream.js';
import type { Subscriber } from './subscriber.js';

/** Rules may query the database, so only so many callers' run together. */
const RULES_AT_ONCE = 8;
const RETRY_MS = 1000;

export interface Surroundings {
  readonly database: Database;
  readonly changes: Changes;
  readonly pace: Pace;
  readonly recheck: number;
}

/** The streams that opened with one view of one URL. They are read together for as long as that holds. */
export class Topic {
  readonly #streams = new Map<Subscriber, Stream>();
  readonly #caller: Caller = { hasLeft: () => this.isEmpty, onLeave: undefined };
  readonly #recheck: NodeJS.Timeout;
  #footprint: Footprint;
  /** Of the reads of those who have joined during a round. */
  readonly #joined: Footprint[] = [];
  #isBusy = false;
  #isDue = false;
  /** Whether a round has outlasted a recheck, as it does if a caller's code never returns. */
  #isStuck = false;
  /** Whether the latest round met an outage, and whether the one before did. */
  #hasFailed = false;
  #hadFailed = false;

  constructor(
    readonly key: string,
    private readonly around: Surroundings,
    private workMs: number,
  ) {
    this.#footprint = new Footprint(around.changes);
    this.#recheck = setInterval(() => {
      [this.#isStuck, this.#isDue] = [this.#isDue, true];
      this.refreshIfStale();
    }, around.recheck).unref();
  }

  get isEmpty(): boolean {
    return this.#streams.size === 0;
  }

  get takesMore(): boolean {
    return !this.isEmpty && !this.#isStuck;
  }

  join(subscriber: Subscriber, stream: Stream, firstRead: Footprint): void {
    this.#streams.set(subscriber, stream);
    this.#joined.push(firstRead);
    this.refreshIfStale();
  }

  leave(subscriber: Subscriber): void {
    if (!this.#streams.delete(subscriber) || !this.isEmpty) return;
    clearInterval(this.#recheck);
    this.#caller.onLeave?.();
  }

  refreshIfStale(): void {
    if (this.#isBusy || this.isEmpty) return;
    for (const footprint of this.#joined.splice(0)) this.#footprint.merge(footprint);
    if (this.#isDue || this.#footprint.isStale) void this.#refresh();
  }

  async #refresh(): Promise<void> {
    this.#isBusy = true;
    this.workMs = await this.around.pace.inTurn(this.workMs, () => this.#round());
    this.#isDue ||= this.#hasFailed;
    await sleep(this.#hasFailed ? RETRY_MS : restAfter(this.workMs), undefined, { ref: false });
    this.#isBusy = false;
    this.refreshIfStale();
  }

  async #round(): Promise<void> {
    const footprint = (this.#footprint = new Footprint(this.around.changes));
    [this.#isDue, this.#hadFailed, this.#hasFailed] = [false, this.#hasFailed, false];
    this.#joined.length = 0;
    const audiences = await this.#gather([...this.#streams.keys()]);
    const reading = {
      database: this.around.database,
      caller: this.#caller,
      onStatement: (text: string) => footprint.addStatement(text),
      onOutcome: (subscriber: Subscriber, outcome: Outcome) => this.#send(subscriber, outcome),
    };
    try {
      for (const audience of audiences) {
        await readTogether(audience, reading);
        footprint.addQueriesFor(audience.plan.viewer);
      }
    } catch (error) {
      if (!(error instanceof AbandonedError)) throw error;
    }
  }

  /** Consults each subscriber's rules, and groups them by what those say. */
  async #gather(subscribers: readonly Subscriber[]): Promise<Iterable<Audience>> {
    const audiences = new Map<string, Audience>();
    const rest = subscribers.values();
    const lookInTurn = async () => {
      for (const subscriber of rest) {
        try {
          const { key, plan } = await subscriber.look();
          const { readers } = remember(audiences, key, (): Audience => ({ plan, readers: [] }));
          readers.push({ subscriber, viewer: plan.viewer });
        } catch (error) {
          this.#send(subscriber, { error });
        }
      }
    };
    const count = Math.min(RULES_AT_ONCE, subscribers.length);
    await Promise.all(Array.from({ length: count }, lookInTurn));
    return audiences.values();
  }

  #send(subscriber: Subscriber, outcome: Outcome): void {
    const stream = this.#streams.get(subscriber);
    if (!stream) return;
    if ('event' in outcome) return stream.offer(outcome);

    const { ctx } = subscriber.request;
    const error = asApiError(outcome.error);
    if (isOutage(error)) {
      // The stream waits it out, and the application hears of it once.
      if (!this.#hadFailed && !this.#hasFailed) report(error.cause ?? error, ctx);
      this.#hasFailed = true;
      return;
    }
    if (error.status >= 500) report(outcome.error, ctx);
    this.leave(subscriber);
    try {
      stream.fail(renderErrors(error.problems, undefined, subscriber.meta));
    } catch (noJson) {
      report(noJson, ctx);
      stream.close();
    }
  }
}
