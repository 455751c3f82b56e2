import type { ServerResponse } from 'node:http';
import type { Context } from 'koa';
import type { Caller } from '../database/abandonment.js';
import { isSameBody } from '../read/etags.js';
import { EVENT_STREAM } from '../request/media-types.js';
import { type Edition, errorEvent, GREETING, HEARTBEAT, retagging } from './events.js';

const HEADERS = {
  'Content-Type': EVENT_STREAM,
  // Compression and proxies would hold events back until they had enough.
  'Cache-Control': 'no-cache, no-store, no-transform',
  'X-Accel-Buffering': 'no',
};

/** How long a client has to take the rest of a stream that is ending. */
const PARTING_MS = 1000;

/** One open response. While its client is behind, it keeps only the newest document. */
export class Stream {
  /** Express's compression adds `flush`. */
  readonly #res: ServerResponse & { flush?(): void };
  #sentTag: string;
  #waiting: Edition | undefined;
  #isBlocked = true;

  constructor(
    ctx: Context,
    readonly caller: Caller,
  ) {
    const res = (this.#res = ctx.res);
    this.#sentTag = ctx.get('Last-Event-ID');
    // Or Koa would report each client that leaves as an error.
    ctx.respond = false;
    ctx.onerror = reportUnlessLeft;
    ctx.status = 200;
    ctx.set(HEADERS);
    // A connection that outlived its stream would hold up a server that is closing.
    res.shouldKeepAlive = false;
    // Until then, the middleware around ours can set headers, or refuse the request after all.
    setImmediate(() => {
      if (res.statusCode !== 200) return this.#end();
      this.#resume(GREETING);
    });
  }

  offer(edition: Edition): void {
    if (this.#isBlocked) {
      this.#waiting = edition;
      return;
    }
    const [known, { tag, event }] = [this.#sentTag, edition];
    this.#sentTag = tag;
    if (tag !== known) this.#write(isSameBody(tag, known) ? retagging(tag) : event);
  }

  beat(): void {
    if (!this.#isBlocked) this.#write(HEARTBEAT);
  }

  /** Sends an error document as the last event. */
  fail(document: string): void {
    this.#write(errorEvent(document));
    this.#end();
  }

  /** Ends it, and soon drops a client that has stopped reading. */
  close(): void {
    this.#end();
    const timer = setTimeout(() => this.#res.destroy(), PARTING_MS).unref();
    this.#res.on('close', () => clearTimeout(timer));
  }

  #end(): void {
    if (this.#canWrite()) this.#res.end();
  }

  #resume(opening?: string): void {
    const edition = this.#waiting;
    [this.#isBlocked, this.#waiting] = [false, undefined];
    if (opening) this.#write(opening);
    if (edition) this.offer(edition);
  }

  #write(chunk: string | Buffer): void {
    if (!this.#canWrite()) return;
    this.#isBlocked = !this.#res.write(chunk);
    if (this.#isBlocked) this.#res.once('drain', () => this.#resume());
    this.#res.flush?.();
  }

  #canWrite(): boolean {
    return !this.caller.hasLeft() && !this.#res.writableEnded;
  }
}

function reportUnlessLeft(this: Context, error: Error): void {
  if (error && !('syscall' in Object(error) && this.req.socket.destroyed))
    this.app.context.onerror.call(this, error);
}
