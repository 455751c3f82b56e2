import { AbandonedError, type Caller } from '../database/abandonment.js';
import { failure } from '../errors.js';
import { callerOf } from '../http/caller.js';
import type { Live, Service, Subscription } from '../http/service.js';
import type { LiveOptions } from '../options.js';
import { whenDestroyed } from '../orm/connections.js';
import { Changes } from './changes.js';
import { Footprint } from './footprint.js';
import { Pace } from './pace.js';
import { closingOf } from './servers.js';
import { type Outcome, readTogether } from './shared-read.js';
import { Stream } from './stream.js';
import { Tables } from '../schema/statement-tables.js';
import { type Surroundings, Topic } from './topic.js';
import { Subscriber, type View } from './view.js';

const DEFAULTS: LiveOptions = {
  maxStreams: 5000,
  recheck: 5000,
  heartbeat: 15_000,
  lifetime: 300_000,
};

/** How often to look whether a server is closing. */
const CLOSING_CHECK_MS = 200;

/** A stream, to those who look after them all. */
interface Opened {
  readonly stream: Stream;
  readonly isServerClosing: () => boolean;
  readonly close: () => void;
}

/** Keeps reads open, and sends their documents again when they change. */
export class LiveQueries implements Live {
  readonly #options: LiveOptions;
  readonly #around: Surroundings;
  readonly #topics = new Map<string, Topic>();
  readonly #opened = new Set<Opened>();
  /** Those that are being opened too. */
  #count = 0;
  /** Set while there are streams. Without any, nothing listens and no timer runs. */
  #watch: { readonly started: Promise<void>; readonly stop: AbortController } | undefined;
  #isStopped = false;

  constructor(
    private readonly service: Service,
    given: Partial<LiveOptions>,
  ) {
    const { database, schema } = service;
    const set = Object.entries(given).filter(([, value]) => value !== undefined);
    this.#options = { ...DEFAULTS, ...Object.fromEntries(set) };
    const changes = new Changes(database, new Tables(schema.catalog));
    this.#around = { database, changes, pace: new Pace(), recheck: this.#options.recheck };
    whenDestroyed(database.knex, () => {
      this.#isStopped = true;
      for (const { close } of this.#opened) close();
      this.#watch?.stop.abort();
    });
  }

  readonly onCommit = (statements: Iterable<string>): void =>
    this.#around.changes.committed(statements);

  async open(request: Subscription): Promise<void> {
    const { ctx } = request;
    const { maxStreams, lifetime } = this.#options;
    if (this.#count >= maxStreams) {
      const detail = `The server has ${maxStreams} live queries open, which is its limit. Try again later, or send a plain GET.`;
      throw failure('too-many-streams', detail);
    }
    const [subscriber, caller] = [new Subscriber(this.service, request), callerOf(ctx)];
    const isServerClosing = closingOf(ctx);
    this.#count++;
    const first = await this.#readFirst(subscriber, caller).catch((error: unknown) => {
      this.#countOut();
      throw error;
    });

    const { key } = first;
    const stream = new Stream(ctx);
    stream.offer(first.edition);
    let topic = this.#topics.get(key);
    // A topic whose last stream has failed stays listed until that stream's client has left.
    if (!topic || topic.isEmpty) this.#topics.set(key, (topic = new Topic(this.#around, first.ms)));
    topic.join(subscriber, stream, first.footprint);

    const close = () => {
      if (forget()) stream.close();
    };
    const opened = { stream, isServerClosing, close };
    const expiry = setTimeout(close, lifetime).unref();
    const forget = () => {
      if (!this.#opened.delete(opened)) return false;
      clearTimeout(expiry);
      topic.leave(subscriber);
      if (this.#topics.get(key)?.isEmpty) this.#topics.delete(key);
      this.#countOut();
      return true;
    };
    this.#opened.add(opened);
    caller.onLeave = forget;
    if (caller.hasLeft() || this.#isStopped) close();
  }

  /** It throws what a GET would. */
  async #readFirst(subscriber: Subscriber, caller: Caller) {
    const { database, changes } = this.#around;
    await (this.#watch ??= this.#startWatching()).started;
    const [footprint, start] = [new Footprint(changes), performance.now()];
    const view = await subscriber.look();
    let outcome!: Outcome;
    const onOutcome = (_: View, given: Outcome) => (outcome = given);
    await readTogether([view], {
      database,
      caller,
      onStatement: footprint.addStatement,
      onOutcome,
    });
    if ('error' in outcome) throw outcome.error;
    if (caller.hasLeft()) throw new AbandonedError();
    footprint.addQueriesOf([view]);
    return { key: view.key, edition: outcome, footprint, ms: performance.now() - start };
  }

  #startWatching() {
    const stop = new AbortController();
    const every = (milliseconds: number, visit: (opened: Opened) => unknown) => {
      const timer = setInterval(() => this.#opened.forEach(visit), milliseconds).unref();
      stop.signal.addEventListener('abort', () => clearInterval(timer));
    };
    every(this.#options.heartbeat, ({ stream }) => stream.beat());
    every(CLOSING_CHECK_MS, ({ isServerClosing, close }) => isServerClosing() && close());
    const onWritten = () => this.#topics.forEach((topic) => topic.refreshIfStale());
    return { stop, started: this.#around.changes.watch(onWritten, stop.signal) };
  }

  #countOut(): void {
    if (--this.#count > 0) return;
    this.#watch?.stop.abort();
    this.#watch = undefined;
  }
}
