import type { Server } from 'node:net';
import { remember } from '../collections.js';
import type { Caller } from '../database/abandonment.js';
import { failure } from '../errors.js';
import { callerOf } from '../http/caller.js';
import type { Live, Service, Subscription } from '../http/service.js';
import type { LiveOptions } from '../options.js';
import { whenDestroyed } from '../orm/connections.js';
import { Changes } from './changes.js';
import { Footprint } from './footprint.js';
import { Pace } from './pace.js';
import { serverOf } from './servers.js';
import { type Outcome, readTogether } from './shared-read.js';
import { Stream } from './stream.js';
import { Subscriber } from './subscriber.js';
import { type Surroundings, Topic } from './topic.js';

const DEFAULTS: LiveOptions = {
  maxStreams: 5000,
  recheck: 5000,
  heartbeat: 15_000,
  lifetime: 300_000,
};

/** How often to look for streams that should end. */
const ENDING_CHECK_MS = 200;

interface Opened {
  readonly subscriber: Subscriber;
  readonly stream: Stream;
  readonly topic: Topic;
  readonly server: Server | undefined;
  readonly endsAt: number;
}

/** Keeps reads open, and sends their documents again when they change. */
export class LiveQueries implements Live {
  readonly #options: LiveOptions;
  readonly #around: Surroundings;
  /** Where a new stream joins others, by the key of its view. */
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
    const changes = new Changes(database, schema.tables);
    this.#around = { database, changes, pace: new Pace(), recheck: this.#options.recheck };
    whenDestroyed(database.knex, () => {
      this.#isStopped = true;
      for (const opened of this.#opened) this.#close(opened);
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
    const [server, endsAt] = [serverOf(ctx), performance.now() + lifetime];
    this.#count++;
    let first;
    try {
      first = await this.#readFirst(subscriber, caller);
    } catch (error) {
      this.#countOut();
      throw error;
    }

    const stream = new Stream(ctx, caller);
    stream.offer(first.edition);
    const topic = this.#topicOf(first.key, first.ms);
    topic.join(subscriber, stream, first.footprint);
    const opened = { subscriber, stream, topic, server, endsAt };
    this.#opened.add(opened);
    caller.onLeave = () => this.#forget(opened);
    if (caller.hasLeft() || this.#isStopped) this.#close(opened);
  }

  /** It throws what a GET would. */
  async #readFirst(subscriber: Subscriber, caller: Caller) {
    const { database, changes } = this.#around;
    await (this.#watch ??= this.#startWatching()).started;
    const [footprint, start] = [new Footprint(changes), performance.now()];
    const { key, plan } = await subscriber.look();
    let outcome!: Outcome;
    await readTogether(
      { plan, readers: [{ subscriber, viewer: plan.viewer }] },
      {
        database,
        caller,
        onStatement: (text) => footprint.addStatement(text),
        onOutcome: (_, given) => (outcome = given),
      },
    );
    if ('error' in outcome) throw outcome.error;
    footprint.addQueriesFor(plan.viewer);
    return { key, edition: outcome, footprint, ms: performance.now() - start };
  }

  #topicOf(key: string, workMs: number): Topic {
    if (!this.#topics.get(key)?.takesMore) this.#topics.delete(key);
    return remember(this.#topics, key, () => new Topic(key, this.#around, workMs));
  }

  #close(opened: Opened): void {
    this.#forget(opened);
    opened.stream.close();
  }

  #forget(opened: Opened): void {
    if (!this.#opened.delete(opened)) return;
    const { topic, subscriber } = opened;
    topic.leave(subscriber);
    if (this.#topics.get(topic.key)?.isEmpty) this.#topics.delete(topic.key);
    this.#countOut();
  }

  #startWatching() {
    const stop = new AbortController();
    const every = (milliseconds: number, visit: (opened: Opened, now: number) => void) => {
      const timer = setInterval(() => {
        const now = performance.now();
        for (const opened of this.#opened) visit(opened, now);
      }, milliseconds);
      stop.signal.addEventListener('abort', () => clearInterval(timer));
    };
    every(this.#options.heartbeat, ({ stream }) => stream.beat());
    every(ENDING_CHECK_MS, (opened, now) => {
      const { endsAt, server, stream } = opened;
      // A request that is pipelined behind another is not told that its client has left.
      if (now >= endsAt || server?.listening === false || stream.caller.hasLeft())
        this.#close(opened);
    });
    const onWritten = () => this.#opened.forEach(({ topic }) => topic.refreshIfStale());
    return { stop, started: this.#around.changes.watch(onWritten, stop.signal) };
  }

  #countOut(): void {
    if (--this.#count > 0) return;
    this.#watch?.stop.abort();
    this.#watch = undefined;
  }
}
